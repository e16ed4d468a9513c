<?xml version="1.0"?>
<!DOCTYPE pqevents [
  <!ENTITY menu "pqClientMainWindow/menubar">
  <!ENTITY dock "pqClientMainWindow/propertiesDock/propertiesPanel">
  <!ENTITY view "pqClientMainWindow/centralwidget/MultiViewWidget/CoreWidget/qt_tabwidget_stackedwidget/MultiViewWidget1/Container/Frame.0/CentralWidgetFrame/Viewport">
  <!ENTITY panel "&dock;/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel">
]>
<pqevents>
  <!-- The targets appear with their Sizing, and start from the input's own. -->
  <pqevent object="&menu;" command="activate" arguments="menuFilters"/>
  <pqevent object="&menu;/menuFilters/Meshing" command="activate" arguments="AdaptSurfaceMesh"/>
  <pqcheck object="&panel;/Sizing" property="visible" arguments="false"/>
  <pqcheck object="&panel;/MaxEdgeLength" property="visible" arguments="false"/>
  <pqcheck object="&panel;/KeepPolygons" property="visible" arguments="true"/>
  <pqevent object="&panel;/Connectivity/ComboBox" command="activated" arguments="Remesh"/>
  <pqcheck object="&panel;/MaxEdgeLength" property="visible" arguments="true"/>
  <pqcheck object="&panel;/KeepPolygons" property="visible" arguments="false"/>
  <pqcheck object="&panel;/Gradation" property="visible" arguments="true"/>
  <pqcheck object="&panel;/ElementCount" property="visible" arguments="false"/>
  <pqevent object="&panel;/Sizing/ComboBox" command="activated" arguments="Element Count"/>
  <pqcheck object="&panel;/ElementCount" property="visible" arguments="true"/>
  <pqcheck object="&panel;/EdgeLength" property="visible" arguments="false"/>
  <pqcheck object="&panel;/ElementCount/LineEdit0" property="text" arguments="200"/>

  <!-- So few triangles have one best mesh, whatever the rounding. -->
  <pqevent object="&panel;/ElementCount/LineEdit0" command="set_string" arguments="4"/>
  <pqevent object="&dock;/Accept" command="activate" arguments=""/>
  <pqcompareview object="&view;" baseline="$PARAVIEW_DATA_ROOT/remeshed.png" threshold="10" width="300" height="300"/>
</pqevents>
