<?xml version="1.0"?>
<!DOCTYPE pqevents [
  <!ENTITY menu "pqClientMainWindow/menubar">
  <!ENTITY dock "pqClientMainWindow/propertiesDock/propertiesPanel">
  <!ENTITY view "pqClientMainWindow/centralwidget/MultiViewWidget/CoreWidget/qt_tabwidget_stackedwidget/MultiViewWidget1/Container/Frame.0/CentralWidgetFrame/Viewport">
  <!ENTITY panel "&dock;/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel">
]>
<pqevents>
  <!-- With a fixed rim, the distorted grid becomes the even one. -->
  <pqevent object="&menu;" command="activate" arguments="menuFilters"/>
  <pqevent object="&menu;/menuFilters/Meshing" command="activate" arguments="AdaptSurfaceMesh"/>
  <pqevent object="&panel;/Boundary/ComboBox" command="activated" arguments="Fixed"/>
  <pqevent object="&dock;/Accept" command="activate" arguments=""/>
  <pqcompareview object="&view;" baseline="$PARAVIEW_DATA_ROOT/even.png" threshold="10" width="300" height="300"/>

  <!-- At time 0 nothing has moved. -->
  <pqevent object="&panel;/FinalTime/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="0"/>
  <pqevent object="&dock;/Accept" command="activate" arguments=""/>
  <pqcompareview object="&view;" baseline="$PARAVIEW_DATA_ROOT/distorted.png" threshold="10" width="300" height="300"/>

  <!-- Undo and redo bring each mesh back. -->
  <pqevent object="&menu;" command="activate" arguments="menu_Edit"/>
  <pqevent object="&menu;/menu_Edit" command="activate" arguments="actionEditUndo"/>
  <pqcompareview object="&view;" baseline="$PARAVIEW_DATA_ROOT/even.png" threshold="10" width="300" height="300"/>
  <pqevent object="&menu;" command="activate" arguments="menu_Edit"/>
  <pqevent object="&menu;/menu_Edit" command="activate" arguments="actionEditRedo"/>
  <pqcompareview object="&view;" baseline="$PARAVIEW_DATA_ROOT/distorted.png" threshold="10" width="300" height="300"/>
</pqevents>
