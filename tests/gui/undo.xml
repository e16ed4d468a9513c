<?xml version="1.0"?>
<!DOCTYPE pqevents [
  <!ENTITY menu "pqClientMainWindow/menubar">
  <!ENTITY dock "pqClientMainWindow/propertiesDock/propertiesPanel">
  <!ENTITY view "pqClientMainWindow/centralwidget/MultiViewWidget/CoreWidget/qt_tabwidget_stackedwidget/MultiViewWidget1/Container/Frame.0/CentralWidgetFrame/Viewport">
  <!ENTITY panel "&dock;/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel">
]>
<pqevents>
  <pqevent object="&menu;" command="activate" arguments="menuFilters"/>
  <pqevent object="&menu;/menuFilters/Meshing" command="activate" arguments="AdaptSurfaceMesh"/>
  <pqevent object="&dock;/Accept" command="activate" arguments=""/>
  <pqevent object="&dock;/SearchBox/AdvancedButton" command="set_boolean" arguments="true"/>

  <!-- Change every property. -->
  <pqevent object="&panel;/Theta/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="0.25"/>
  <pqevent object="&panel;/P/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="2"/>
  <pqevent object="&panel;/Tau/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="0.5"/>
  <pqevent object="&panel;/FinalTime/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="0.125"/>
  <pqevent object="&panel;/Surface/ComboBox" command="activated" arguments="Formula"/>
  <pqevent object="&panel;/SurfaceFormula/SurfaceFormula" command="set_string" arguments="z"/>
  <pqevent object="&panel;/ReferenceSurface/0QComboBox0" command="activated" arguments="Plane1"/>
  <pqevent object="&panel;/Metric/ComboBox" command="activated" arguments="Formula"/>
  <pqevent object="&panel;/MetricArray/ComboBox" command="activated" arguments="pins"/>
  <pqevent object="&panel;/ArrayMeaning/ComboBox" command="activated" arguments="Edge Length"/>
  <pqevent object="&panel;/MetricFormula/MetricFormula" command="set_string" arguments="2+x"/>
  <pqevent object="&panel;/MetricFunction/ProxySelectionWidget/comboBox" command="activated" arguments="Sphere"/>
  <pqevent object="&panel;/Width/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="0.75"/>
  <pqevent object="&panel;/Concentration/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="3"/>
  <pqevent object="&panel;/Anisotropic/CheckBox" command="set_boolean" arguments="true"/>
  <pqevent object="&panel;/CurvatureFloor/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="1"/>
  <pqevent object="&panel;/MetricSmoothing/IntRangeWidget/LineEdit" command="set_string" arguments="5"/>
  <pqevent object="&panel;/Boundary/ComboBox" command="activated" arguments="Fixed"/>
  <pqevent object="&panel;/Features/ComboBox" command="activated" arguments="Ignore"/>
  <pqevent object="&panel;/FeatureAngle/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="30"/>
  <pqevent object="&panel;/ShapeTolerance/DoubleRangeWidget/DoubleLineEdit" command="set_string" arguments="0.01"/>
  <pqevent object="&panel;/PinArray/ComboBox" command="activated" arguments="pins"/>
  <pqevent object="&panel;/RegionArray/ComboBox" command="activated" arguments="parts"/>
  <pqevent object="&panel;/Attributes/ComboBox" command="activated" arguments="Carry"/>
  <pqevent object="&panel;/NumberOfThreads/LineEdit0" command="set_string" arguments="1"/>
  <pqevent object="&dock;/Accept" command="activate" arguments=""/>

  <!-- Undo restores each. -->
  <pqevent object="&menu;" command="activate" arguments="menu_Edit"/>
  <pqevent object="&menu;/menu_Edit" command="activate" arguments="actionEditUndo"/>
  <pqcheck object="&panel;/Theta/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.3333333333333333"/>
  <pqcheck object="&panel;/P/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="1.5"/>
  <pqcheck object="&panel;/Tau/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.01"/>
  <pqcheck object="&panel;/FinalTime/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="1"/>
  <pqcheck object="&panel;/Surface/ComboBox" property="currentText" arguments="Input"/>
  <pqcheck object="&panel;/SurfaceFormula/SurfaceFormula" property="text" arguments=""/>
  <pqcheck object="&panel;/ReferenceSurface/0QComboBox0" property="currentText" arguments="(none)"/>
  <pqcheck object="&panel;/Metric/ComboBox" property="currentText" arguments="Uniform"/>
  <pqcheck object="&panel;/MetricArray/ComboBox" property="currentText" arguments="height"/>
  <pqcheck object="&panel;/ArrayMeaning/ComboBox" property="currentText" arguments="Weight"/>
  <pqcheck object="&panel;/MetricFormula/MetricFormula" property="text" arguments=""/>
  <pqcheck object="&panel;/MetricFunction/ProxySelectionWidget/comboBox" property="currentText" arguments="Plane"/>
  <pqcheck object="&panel;/Width/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.07071067811865475"/>
  <pqcheck object="&panel;/Concentration/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="2"/>
  <pqcheck object="&panel;/Anisotropic/CheckBox" property="checked" arguments="false"/>
  <pqcheck object="&panel;/CurvatureFloor/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.3"/>
  <pqcheck object="&panel;/MetricSmoothing/IntRangeWidget/LineEdit" property="text" arguments="2"/>
  <pqcheck object="&panel;/Boundary/ComboBox" property="currentText" arguments="Slide"/>
  <pqcheck object="&panel;/Features/ComboBox" property="currentText" arguments="Slide"/>
  <pqcheck object="&panel;/FeatureAngle/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="45"/>
  <pqcheck object="&panel;/ShapeTolerance/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.002"/>
  <pqcheck object="&panel;/PinArray/ComboBox" property="currentText" arguments="None"/>
  <pqcheck object="&panel;/RegionArray/ComboBox" property="currentText" arguments="None"/>
  <pqcheck object="&panel;/Attributes/ComboBox" property="currentText" arguments="Resample"/>
  <pqcheck object="&panel;/NumberOfThreads/LineEdit0" property="text" arguments="0"/>

  <!-- Redo changes each again. -->
  <pqevent object="&menu;" command="activate" arguments="menu_Edit"/>
  <pqevent object="&menu;/menu_Edit" command="activate" arguments="actionEditRedo"/>
  <pqcheck object="&panel;/Theta/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.25"/>
  <pqcheck object="&panel;/P/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="2"/>
  <pqcheck object="&panel;/Tau/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.5"/>
  <pqcheck object="&panel;/FinalTime/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.125"/>
  <pqcheck object="&panel;/Surface/ComboBox" property="currentText" arguments="Formula"/>
  <pqcheck object="&panel;/SurfaceFormula/SurfaceFormula" property="text" arguments="z"/>
  <pqcheck object="&panel;/ReferenceSurface/0QComboBox0" property="currentText" arguments="Plane1"/>
  <pqcheck object="&panel;/Metric/ComboBox" property="currentText" arguments="Formula"/>
  <pqcheck object="&panel;/MetricArray/ComboBox" property="currentText" arguments="pins"/>
  <pqcheck object="&panel;/ArrayMeaning/ComboBox" property="currentText" arguments="Edge Length"/>
  <pqcheck object="&panel;/MetricFormula/MetricFormula" property="text" arguments="2+x"/>
  <pqcheck object="&panel;/MetricFunction/ProxySelectionWidget/comboBox" property="currentText" arguments="Sphere"/>
  <pqcheck object="&panel;/Width/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.75"/>
  <pqcheck object="&panel;/Concentration/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="3"/>
  <pqcheck object="&panel;/Anisotropic/CheckBox" property="checked" arguments="true"/>
  <pqcheck object="&panel;/CurvatureFloor/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="1"/>
  <pqcheck object="&panel;/MetricSmoothing/IntRangeWidget/LineEdit" property="text" arguments="5"/>
  <pqcheck object="&panel;/Boundary/ComboBox" property="currentText" arguments="Fixed"/>
  <pqcheck object="&panel;/Features/ComboBox" property="currentText" arguments="Ignore"/>
  <pqcheck object="&panel;/FeatureAngle/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="30"/>
  <pqcheck object="&panel;/ShapeTolerance/DoubleRangeWidget/DoubleLineEdit" property="text" arguments="0.01"/>
  <pqcheck object="&panel;/PinArray/ComboBox" property="currentText" arguments="pins"/>
  <pqcheck object="&panel;/RegionArray/ComboBox" property="currentText" arguments="parts"/>
  <pqcheck object="&panel;/Attributes/ComboBox" property="currentText" arguments="Carry"/>
  <pqcheck object="&panel;/NumberOfThreads/LineEdit0" property="text" arguments="1"/>
</pqevents>
