<?xml version="1.0"?>
<!DOCTYPE pqevents [
  <!ENTITY menu "pqClientMainWindow/menubar">
  <!ENTITY dock "pqClientMainWindow/propertiesDock/propertiesPanel">
  <!ENTITY view "pqClientMainWindow/centralwidget/MultiViewWidget/CoreWidget/qt_tabwidget_stackedwidget/MultiViewWidget1/Container/Frame.0/CentralWidgetFrame/Viewport">
  <!ENTITY panel "&dock;/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel">
]>
<pqevents>
  <!-- Each choice shows only what it needs. -->
  <pqevent object="&menu;" command="activate" arguments="menuFilters"/>
  <pqevent object="&menu;/menuFilters/Meshing" command="activate" arguments="AdaptSurfaceMesh"/>
  <pqcheck object="&panel;/SurfaceFormula" property="visible" arguments="false"/>
  <pqcheck object="&panel;/ReferenceSurface" property="visible" arguments="false"/>
  <pqcheck object="&panel;/MetricArray" property="visible" arguments="false"/>
  <pqcheck object="&panel;/MetricFunction" property="visible" arguments="false"/>
  <pqcheck object="&panel;/CurvatureFloor" property="visible" arguments="false"/>
  <pqevent object="&panel;/Metric/ComboBox" command="activated" arguments="Curvature"/>
  <pqcheck object="&panel;/CurvatureFloor" property="visible" arguments="true"/>
  <pqcheck object="&panel;/Anisotropic" property="visible" arguments="true"/>
  <pqcheck object="&panel;/Concentration" property="visible" arguments="false"/>
  <pqevent object="&panel;/Metric/ComboBox" command="activated" arguments="Field Gradient"/>
  <pqcheck object="&panel;/MetricArray" property="visible" arguments="true"/>
  <pqcheck object="&panel;/Concentration" property="visible" arguments="true"/>
  <pqcheck object="&panel;/CurvatureFloor" property="visible" arguments="false"/>
  <pqcheck object="&panel;/Anisotropic" property="visible" arguments="false"/>
  <pqevent object="&panel;/Metric/ComboBox" command="activated" arguments="Implicit Function"/>
  <pqcheck object="&panel;/MetricFunction" property="visible" arguments="true"/>
  <pqcheck object="&panel;/Width" property="visible" arguments="true"/>
  <pqcheck object="&panel;/MetricArray" property="visible" arguments="false"/>

  <!-- The plane's widget is in the view, and the vertices gather at it. -->
  <pqevent object="&panel;/Boundary/ComboBox" command="activated" arguments="Fixed"/>
  <pqevent object="&panel;/Width/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="0.3"/>
  <pqevent object="&dock;/Accept" command="activate" arguments=""/>
  <pqcompareview object="&view;" baseline="$PARAVIEW_DATA_ROOT/gathered.png" threshold="10" width="300" height="300"/>
</pqevents>
