<ServerManagerConfiguration>
  <!-- Scripts depend on the labels, and saved states on the names and the entries' values. -->
  <ProxyGroup name="filters">
    <SourceProxy name="AdaptSurfaceMesh" class="vtkAdaptSurfaceMesh" label="Adapt Surface Mesh">
      <Documentation short_help="Improve a mesh by moving its vertices along its surface."
                     long_help="Improve a surface or curve mesh by moving its vertices along it, to even them out or to gather them where the shape or the data need them.">
        Vertices slide along the surface until the triangles are as equal and as equilateral as
        they can be, measured in the chosen Metric. No triangle folds or comes to cross another.
        Creases, corners, boundaries and the borders of labels are kept, and the shape changes by no
        more than Shape Tolerance. No point is added and no edge is flipped, unless Connectivity is
        Flip or Remesh. Quads, polygons and strips come out as triangles, unless Keep Polygons is
        on. An input with only lines is adapted as a curve.

        To see the result, colour by SmallestAngle, Equidistribution (size over the mean size) or
        Alignment (1 is equilateral). In the Information panel, the Adaptation array gives the main
        figures before and after. To plot the run, show the History output in a Line Chart View.
        Escape, or the button beside the progress bar, stops a run and keeps the mesh reached so far.

        The method is that of Kolasinski and Huang, "A surface moving mesh method based on
        equidistribution and alignment".
      </Documentation>

      <InputProperty name="Input" command="SetInputConnection" port_index="0">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkDataSet"/>
        </DataTypeDomain>
        <SurfaceInputDomain name="surface"/>
        <Documentation>
          A surface or a curve: polydata, a grid of surface cells, or blocks of them. For a
          volume, apply Extract Surface first.
        </Documentation>
      </InputProperty>

      <OutputPort name="Mesh" index="0"/>
      <OutputPort name="History" index="1"/>

      <DoubleVectorProperty name="Theta" label="Theta" command="SetTheta"
                            number_of_elements="1" default_values="0.3333333333333333">
        <DoubleRangeDomain name="range" min="0.01" max="1"/>
        <Documentation>
          The balance between size and shape, in (0, 1]. Turn it down for more equal sizes, and up
          for more equilateral triangles. Above 0.5 the paper's guarantee against collapse no
          longer holds.
        </Documentation>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="P" label="P" command="SetP"
                            number_of_elements="1" default_values="1.5">
        <DoubleRangeDomain name="range" min="1.05" max="4"/>
        <Documentation>
          The energy's exponent, above 1. Turn it up to spend more of the effort on the worst
          elements. The default, 1.5, is the fastest.
        </Documentation>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="Tau" label="Tau" command="SetTau"
                            number_of_elements="1" default_values="0.01">
        <DoubleRangeDomain name="range" min="0.001" max="1"/>
        <Documentation>
          Roughly the time in which the whole mesh relaxes. Turn it up to slow the motion down.
          Only Final Time divided by Tau matters.
        </Documentation>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="FinalTime" label="Final Time" command="SetFinalTime"
                            number_of_elements="1" default_values="1" animateable="1">
        <DoubleRangeDomain name="range" min="0" max="1"/>
        <Documentation>
          The output is the mesh at this time. Turn it down to move the vertices less, or to 0 to
          only measure the mesh. The run ends early once the mesh is at rest. Keyframe it in the
          Animation view to play the motion.
        </Documentation>
      </DoubleVectorProperty>

      <IntVectorProperty name="TimeSteps" label="Time Steps" command="SetTimeSteps"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Independent"/>
          <Entry value="1" text="Continuous"/>
        </EnumerationDomain>
        <Documentation>
          For an input that changes with time. Independent: each time step is adapted by itself.
          Continuous: each starts from the mesh of the one before and runs for Final Time, so the
          mesh moves calmly through an animation. A jump ahead computes the steps in between.
        </Documentation>
      </IntVectorProperty>

      <IntVectorProperty name="Connectivity" label="Connectivity" command="SetConnectivity"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Fixed"/>
          <Entry value="1" text="Flip"/>
          <Entry value="2" text="Remesh"/>
        </EnumerationDomain>
        <Documentation>
          Fixed: only vertices move, and every point and cell keeps its id. Flip: edges flip too,
          and the points and the number of cells stay. Remesh: edges are also split and collapsed,
          which gives the best triangles, above all on CAD exports.
        </Documentation>
      </IntVectorProperty>

      <IntVectorProperty name="KeepPolygons" label="Keep Polygons" command="SetKeepPolygons"
                         number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Quads and polygons come back as the same cells, moved towards squares and regular
          polygons in the Metric. Off: they are cut into triangles. It needs Connectivity Fixed.
        </Documentation>
        <Hints>
          <!-- While it is on it stays in view, so that it can be turned off for Flip or Remesh. -->
          <PropertyWidgetDecorator type="CompositeDecorator">
            <Expression type="or">
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                       property="Connectivity" value="0"/>
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                       property="KeepPolygons" value="1"/>
            </Expression>
          </PropertyWidgetDecorator>
        </Hints>
      </IntVectorProperty>

      <IntVectorProperty name="Sizing" label="Sizing" command="SetSizing"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Same Count"/>
          <Entry value="1" text="Element Count"/>
          <Entry value="2" text="Edge Length"/>
          <Entry value="3" text="Metric"/>
        </EnumerationDomain>
        <Documentation>
          What sets the number of elements. Same Count: the input's. Element Count and Edge
          Length: the value below. Under these three the Metric gives relative sizes. Metric:
          edges of length 1 in the Metric as given, such as an array of edge lengths.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Connectivity" value="2"/>
        </Hints>
      </IntVectorProperty>

      <IntVectorProperty name="ElementCount" label="Element Count" command="SetElementCount"
                         number_of_elements="1" default_values="0">
        <IntRangeDomain name="range" min="0"/>
        <AdaptSizeDomain name="count">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptSizeDomain>
        <Documentation>
          The number of triangles, or segments, to aim for. 0 stands for the input's own. If Shape
          Tolerance needs more, there are more.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="CompositeDecorator">
            <Expression type="and">
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                       property="Connectivity" value="2"/>
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                       property="Sizing" value="1"/>
            </Expression>
          </PropertyWidgetDecorator>
        </Hints>
      </IntVectorProperty>

      <DoubleVectorProperty name="EdgeLength" label="Edge Length" command="SetEdgeLength"
                            number_of_elements="1" default_values="0">
        <DoubleRangeDomain name="range" min="0"/>
        <AdaptSizeDomain name="length">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptSizeDomain>
        <Documentation>
          The typical edge to aim for, in the input's units. 0 stands for the input's own.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="CompositeDecorator">
            <Expression type="and">
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                       property="Connectivity" value="2"/>
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                       property="Sizing" value="2"/>
            </Expression>
          </PropertyWidgetDecorator>
        </Hints>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="MaxEdgeLength" label="Max Edge Length" command="SetMaxEdgeLength"
                            number_of_elements="1" default_values="0">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>
          No edge is longer than this, in the input's units, unless it is fixed or frozen. 0 stands
          for no limit.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Connectivity" value="2"/>
        </Hints>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="MinEdgeLength" label="Min Edge Length" command="SetMinEdgeLength"
                            number_of_elements="1" default_values="0">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>
          No metric or small feature makes an edge shorter than this, in the input's units. Shape
          Tolerance and pins still may, with a warning. 0 stands for no limit.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Connectivity" value="2"/>
        </Hints>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="Gradation" label="Gradation" command="SetGradation"
                            number_of_elements="1" default_values="1.3">
        <DoubleRangeDomain name="range" min="1.05" max="3"/>
        <Documentation>
          The factor by which sizes may grow from an edge to the next, away from small features.
          Turn it down for better angles, and up for fewer elements.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Connectivity" value="2"/>
        </Hints>
      </DoubleVectorProperty>

      <IntVectorProperty name="Surface" label="Surface" command="SetSurface"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Input"/>
          <Entry value="1" text="Smooth Fit"/>
          <Entry value="2" text="Formula"/>
          <Entry value="3" text="Reference"/>
        </EnumerationDomain>
        <Documentation>
          What the vertices stay on. Input: its own triangles. Smooth Fit: a curved surface
          through its vertices, with its creases. Formula: where a formula is zero. Reference: a
          finer mesh of the same surface.
        </Documentation>
      </IntVectorProperty>

      <StringVectorProperty name="SurfaceFormula" label="Surface Formula" command="SetSurfaceFormula"
                            number_of_elements="1" default_values="">
        <Documentation>
          A function of x, y and z that is zero on the surface, in the Calculator's syntax:
          x^2+y^2+z^2-1 is the unit sphere.
        </Documentation>
        <Hints>
          <PlaceholderText>x^2+y^2+z^2-1</PlaceholderText>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Surface" value="2"/>
        </Hints>
      </StringVectorProperty>

      <InputProperty name="ReferenceSurface" label="Reference Surface" command="SetInputConnection"
                     port_index="1" null_on_empty="1" panel_widget="input_selector"
                     panel_visibility="default">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type">
          <DataType value="vtkDataSet"/>
        </DataTypeDomain>
        <Documentation>
          A finer mesh of the same surface. The vertices move on it, and take their arrays and
          curvature from it.
        </Documentation>
        <Hints>
          <Optional/>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Surface" value="3"/>
        </Hints>
      </InputProperty>

      <IntVectorProperty name="Metric" label="Metric" command="SetMetric"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Uniform"/>
          <Entry value="1" text="Curvature"/>
          <Entry value="2" text="Point Array"/>
          <Entry value="3" text="Formula"/>
          <Entry value="4" text="Implicit Function"/>
          <Entry value="5" text="Field Gradient"/>
          <Entry value="6" text="Field Hessian"/>
          <Entry value="7" text="Keep Sizes"/>
        </EnumerationDomain>
        <Documentation>
          Where elements should be small. Uniform: all equal. Curvature: where the surface bends.
          Point Array and Formula: where a weight is large. Implicit Function: near a shape that
          you drag. Field Gradient: where a field is steep. Field Hessian: where it is hardest to
          interpolate. Keep Sizes: where the input's are.
        </Documentation>
      </IntVectorProperty>

      <StringVectorProperty name="MetricArray" label="Metric Array" command="SetInputArrayToProcess"
                            number_of_elements="5" element_types="0 0 0 0 2"
                            default_values="0;0;0;0;None" default_values_delimiter=";">
        <AdaptArraysDomain name="metric" attribute_type="Scalars">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
            <Property function="Metric" name="Metric"/>
            <Property function="Surface" name="Surface"/>
            <Property function="ReferenceSurface" name="ReferenceSurface"/>
          </RequiredProperties>
        </AdaptArraysDomain>
        <Documentation>
          For Point Array: a positive weight or edge length, or a symmetric positive definite
          tensor of 6 or 9 components. For Field Gradient and Field Hessian: any scalar or vector
          field. A cell array is averaged to the points.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" values="2 5 6"/>
        </Hints>
      </StringVectorProperty>

      <IntVectorProperty name="ArrayMeaning" label="Array Meaning" command="SetArrayMeaning"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Weight"/>
          <Entry value="1" text="Edge Length"/>
        </EnumerationDomain>
        <Documentation>
          How to read an array of one component. Weight: four times the value gives a quarter of
          the area. Edge Length: edges become proportional to the value.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" value="2"/>
        </Hints>
      </IntVectorProperty>

      <StringVectorProperty name="MetricFormula" label="Metric Formula" command="SetMetricFormula"
                            number_of_elements="1" default_values="">
        <Documentation>
          A positive weight as a function of x, y and z, in the Calculator's syntax. Four times
          the weight gives a quarter of the area.
        </Documentation>
        <Hints>
          <PlaceholderText>1+8*exp(-8*z^2)</PlaceholderText>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" value="3"/>
        </Hints>
      </StringVectorProperty>

      <DoubleVectorProperty name="Width" label="Width" command="SetWidth"
                            number_of_elements="1" default_values="0">
        <AdaptWidthDomain name="range">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptWidthDomain>
        <Documentation>
          Vertices gather within this distance of the shape, in the input's units. 0 stands for a
          twentieth of the diagonal of the input's bounding box.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" value="4"/>
        </Hints>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="Concentration" label="Concentration" command="SetConcentration"
                            number_of_elements="1" default_values="2">
        <DoubleRangeDomain name="range" min="1" max="10"/>
        <Documentation>
          The mean density of vertices over the density far from the feature. At 1 nothing
          gathers; at 2 about half of the vertices do.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" values="4 5 6"/>
        </Hints>
      </DoubleVectorProperty>

      <IntVectorProperty name="Anisotropic" label="Anisotropic" command="SetAnisotropic"
                         number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Stretch the elements along the direction in which the surface or the field bends least.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" values="1 6"/>
        </Hints>
      </IntVectorProperty>

      <DoubleVectorProperty name="CurvatureFloor" label="Curvature Floor" command="SetCurvatureFloor"
                            number_of_elements="1" default_values="0.3">
        <DoubleRangeDomain name="range" min="0" max="2"/>
        <Documentation>
          The least curvature that counts, as a fraction of the mean. Turn it up to leave more
          vertices on flat parts.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" value="1"/>
        </Hints>
      </DoubleVectorProperty>

      <IntVectorProperty name="MetricSmoothing" label="Metric Smoothing" command="SetMetricSmoothing"
                         number_of_elements="1" default_values="2" panel_visibility="advanced">
        <IntRangeDomain name="range" min="0" max="20"/>
        <Documentation>
          Averaging passes over a metric that is estimated from the mesh. Turn it up for noisy
          data, or for gentler changes of size.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" values="1 5 6 7"/>
        </Hints>
      </IntVectorProperty>

      <ProxyProperty name="MetricFunction" label="Metric Function" command="SetMetricFunction">
        <ProxyGroupDomain name="groups">
          <Group name="implicit_functions"/>
        </ProxyGroupDomain>
        <ProxyListDomain name="proxy_list">
          <Proxy group="implicit_functions" name="Plane"/>
          <Proxy group="implicit_functions" name="Sphere"/>
          <Proxy group="implicit_functions" name="Box"/>
          <Proxy group="implicit_functions" name="Cylinder"/>
        </ProxyListDomain>
        <Documentation>
          The shape at which vertices gather. Drag it in the view.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Metric" value="4"/>
        </Hints>
      </ProxyProperty>

      <IntVectorProperty name="Boundary" label="Boundary" command="SetBoundary"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Slide"/>
          <Entry value="1" text="Fixed"/>
          <Entry value="2" text="Periodic"/>
        </EnumerationDomain>
        <Documentation>
          Whether vertices on open edges slide along them or stay. The boundary's corners and the
          ends of curves always stay. Periodic: vertices that match across opposite faces of the
          bounding box move as one, and the rest of the boundary slides.
        </Documentation>
      </IntVectorProperty>

      <IntVectorProperty name="Features" label="Features" command="SetFeatures"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Slide"/>
          <Entry value="1" text="Fixed"/>
          <Entry value="2" text="Ignore"/>
        </EnumerationDomain>
        <Documentation>
          Whether vertices on creases slide along them, stay, or may leave them. Corners stay
          unless this is Ignore.
        </Documentation>
      </IntVectorProperty>

      <DoubleVectorProperty name="FeatureAngle" label="Feature Angle" command="SetFeatureAngle"
                            number_of_elements="1" default_values="45">
        <DoubleRangeDomain name="range" min="0" max="180"/>
        <Documentation>
          The turn, in degrees, that makes a crease or a corner. Turn it down to keep softer
          edges.
        </Documentation>
      </DoubleVectorProperty>

      <DoubleVectorProperty name="ShapeTolerance" label="Shape Tolerance" command="SetShapeTolerance"
                            number_of_elements="1" default_values="0.002">
        <DoubleRangeDomain name="range" min="0" max="0.05"/>
        <Documentation>
          How much farther from the surface than the input the output may be, as a fraction of the
          bounding box's diagonal. Turn it up for better elements on a coarse mesh, and down to
          keep fine detail.
        </Documentation>
      </DoubleVectorProperty>

      <IntVectorProperty name="LocalTolerance" label="Local Tolerance" command="SetLocalTolerance"
                         number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>
          Measure Shape Tolerance against the size of each connected part, and against its
          thickness where it is thin, so that a small body or a narrow tube keeps its shape. Off:
          against the whole bounding box.
        </Documentation>
      </IntVectorProperty>

      <IntVectorProperty name="KeepVolume" label="Keep Volume" command="SetKeepVolume"
                         number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>
          Keep each closed part's volume, a terrain's earth and a closed plane curve's area.
          Vertices leave the surface for it, within Shape Tolerance.
        </Documentation>
      </IntVectorProperty>

      <IntVectorProperty name="KeepLabels" label="Keep Labels" command="SetKeepLabels"
                         number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>
          Keep the borders of every cell array of whole numbers or strings whose equal values form
          patches, such as the ids of inlets or materials.
        </Documentation>
      </IntVectorProperty>

      <StringVectorProperty name="PinArray" label="Pin Array" command="SetInputArrayToProcess"
                            number_of_elements="5" element_types="0 0 0 0 2"
                            default_values="1;0;0;0;None" default_values_delimiter=";">
        <AdaptArraysDomain name="pins" none_string="None">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptArraysDomain>
        <Documentation>
          Points where this array is not zero do not move.
        </Documentation>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>

      <StringVectorProperty name="RegionArray" label="Region Array" command="SetInputArrayToProcess"
                            number_of_elements="5" element_types="0 0 0 0 2"
                            default_values="2;0;0;0;None" default_values_delimiter=";">
        <AdaptArraysDomain name="regions" none_string="None">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptArraysDomain>
        <Documentation>
          Borders between cells with different values of this array are kept like creases.
        </Documentation>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>

      <StringVectorProperty name="FrozenArray" label="Frozen Array" command="SetInputArrayToProcess"
                            number_of_elements="5" element_types="0 0 0 0 2"
                            default_values="3;0;0;0;None" default_values_delimiter=";">
        <AdaptArraysDomain name="frozen" none_string="None">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptArraysDomain>
        <Documentation>
          Cells where this array is not zero come back exactly as they are, and the rest still joins
          them. To freeze selected cells, apply Extract Selection with Preserve Topology on, and
          choose its array vtkInsidedness here.
        </Documentation>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>

      <IntVectorProperty name="Attributes" label="Attributes" command="SetAttributes"
                         number_of_elements="1" default_values="0" panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Resample"/>
          <Entry value="1" text="Carry"/>
          <Entry value="2" text="Conserve"/>
        </EnumerationDomain>
        <Documentation>
          Resample: arrays are evaluated at the new positions, so the data stay where they were.
          Carry: values travel with their points and cells. Conserve: as Resample, but
          floating-point cell arrays are densities, and each keeps its integral.
        </Documentation>
      </IntVectorProperty>

      <IntVectorProperty name="Interpolation" label="Interpolation" command="SetInterpolation"
                         number_of_elements="1" default_values="0" panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Linear"/>
          <Entry value="1" text="Quadratic"/>
        </EnumerationDomain>
        <Documentation>
          How floating-point point arrays are evaluated at the new positions. Quadratic is more
          accurate on smooth data, takes nothing from across a crease or seam, and never leaves the
          range of the input's values.
        </Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                   property="Attributes" values="0 2"/>
        </Hints>
      </IntVectorProperty>

      <StringVectorProperty name="ConservedArrays" label="Conserved Arrays" command="AddConservedArray"
                            clean_command="ClearConservedArrays" repeat_command="1"
                            number_of_elements_per_command="1" panel_visibility="advanced">
        <AdaptArraysDomain name="densities">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptArraysDomain>
        <Documentation>
          Point or cell arrays that are densities, such as a concentration. Each keeps its integral
          over each connected part, and its range wherever both can be kept.
        </Documentation>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>

      <StringVectorProperty name="TotalArrays" label="Total Arrays" command="AddTotalArray"
                            clean_command="ClearTotalArrays" repeat_command="1"
                            number_of_elements_per_command="1" panel_visibility="advanced">
        <AdaptArraysDomain name="totals">
          <RequiredProperties>
            <Property function="Input" name="Input"/>
          </RequiredProperties>
        </AdaptArraysDomain>
        <Documentation>
          Cell arrays that hold an amount for each cell, such as watts or a mass. Each is shared
          out among the new cells, and keeps its sum.
        </Documentation>
        <Hints>
          <NoDefault/>
        </Hints>
      </StringVectorProperty>

      <IntVectorProperty name="NumberOfThreads" label="Number Of Threads" command="SetNumberOfThreads"
                         number_of_elements="1" default_values="0" panel_visibility="advanced">
        <IntRangeDomain name="range" min="0"/>
        <Documentation>
          The most threads that each process uses; 0 for as many as the machine has. The result
          does not depend on it.
        </Documentation>
      </IntVectorProperty>

      <PropertyGroup label="Connectivity">
        <Property name="Connectivity"/>
        <Property name="KeepPolygons"/>
        <Property name="Sizing"/>
        <Property name="ElementCount"/>
        <Property name="EdgeLength"/>
        <Property name="MaxEdgeLength"/>
        <Property name="MinEdgeLength"/>
        <Property name="Gradation"/>
      </PropertyGroup>
      <PropertyGroup label="Surface">
        <Property name="Surface"/>
        <Property name="SurfaceFormula"/>
        <Property name="ReferenceSurface"/>
      </PropertyGroup>
      <PropertyGroup label="Metric">
        <Property name="Metric"/>
        <Property name="MetricArray"/>
        <Property name="ArrayMeaning"/>
        <Property name="MetricFormula"/>
        <Property name="Width"/>
        <Property name="Concentration"/>
        <Property name="Anisotropic"/>
        <Property name="CurvatureFloor"/>
        <Property name="MetricSmoothing"/>
        <Property name="MetricFunction"/>
      </PropertyGroup>
      <PropertyGroup label="Constraints">
        <Property name="Boundary"/>
        <Property name="Features"/>
        <Property name="FeatureAngle"/>
        <Property name="ShapeTolerance"/>
        <Property name="LocalTolerance"/>
        <Property name="KeepVolume"/>
        <Property name="KeepLabels"/>
        <Property name="PinArray"/>
        <Property name="RegionArray"/>
        <Property name="FrozenArray"/>
      </PropertyGroup>
      <PropertyGroup label="Advanced">
        <Property name="Attributes"/>
        <Property name="Interpolation"/>
        <Property name="ConservedArrays"/>
        <Property name="TotalArrays"/>
        <Property name="NumberOfThreads"/>
      </PropertyGroup>

      <Hints>
        <ShowInMenu category="Meshing" icon=":/SurfaceMMPDE/AdaptSurfaceMesh.svg"/>
        <RepresentationType view="RenderView" type="Surface With Edges" port="0"/>
        <View type="None" port="1"/>
        <Plotable/>
      </Hints>
    </SourceProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
