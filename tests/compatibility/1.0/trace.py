# flake8: noqa
# trace generated using paraview version 5.11.0
#import paraview
#paraview.compatibility.major = 5
#paraview.compatibility.minor = 11

#### import the simple module from the paraview
from paraview.simple import *
#### disable automatic camera reset on 'Show'
paraview.simple._DisableFirstRenderCameraReset()

# create a new 'Sphere'
sphere1 = Sphere(registrationName='Sphere1')
sphere1.Radius = 1.0
sphere1.ThetaResolution = 48
sphere1.PhiResolution = 48

# create a new 'Generate Ids'
generateIds1 = GenerateIds(registrationName='GenerateIds1', Input=sphere1)

# create a new 'Calculator'
fine = Calculator(registrationName='fine', Input=generateIds1)
fine.ResultArrayName = 'w'
fine.Function = '2+coordsZ^3'

# create a new 'Sphere'
sphere2 = Sphere(registrationName='Sphere2')
sphere2.Radius = 1.0
sphere2.ThetaResolution = 24
sphere2.PhiResolution = 24

# create a new 'Generate Ids'
generateIds2 = GenerateIds(registrationName='GenerateIds2', Input=sphere2)

# create a new 'Calculator'
coarse = Calculator(registrationName='coarse', Input=generateIds2)
coarse.ResultArrayName = 'w'
coarse.Function = '2+coordsZ^3'

# create a new 'Calculator'
calculator1 = Calculator(registrationName='Calculator1', Input=coarse)
calculator1.ResultArrayName = 'pins'
calculator1.Function = 'coordsX > 0.8'

# create a new 'Calculator'
mesh = Calculator(registrationName='mesh', Input=calculator1)
mesh.AttributeType = 'Cell Data'
mesh.ResultArrayName = 'parts'
mesh.Function = 'floor(CellIds/600)'

# create a new 'Adapt Surface Mesh'
defaults = AdaptSurfaceMesh(registrationName='defaults', Input=mesh,
    ReferenceSurface=None)
defaults.MetricArray = ['POINTS', 'pins']
defaults.MetricFunction = 'Plane'
defaults.Width = 0.17293599515576086

# create a new 'Adapt Surface Mesh'
curvature = AdaptSurfaceMesh(registrationName='curvature', Input=mesh,
    ReferenceSurface=None)
curvature.MetricArray = ['POINTS', 'pins']
curvature.MetricFunction = 'Plane'
curvature.Width = 0.17293599515576086

# Properties modified on curvature
curvature.Theta = 0.25
curvature.P = 2.0
curvature.Tau = 0.5
curvature.FinalTime = 0.125
curvature.Surface = 'Smooth Fit'
curvature.Metric = 'Curvature'
curvature.Anisotropic = 1
curvature.CurvatureFloor = 1.0
curvature.MetricSmoothing = 5
curvature.ShapeTolerance = 0.02

# create a new 'Adapt Surface Mesh'
array = AdaptSurfaceMesh(registrationName='array', Input=mesh,
    ReferenceSurface=None)
array.MetricArray = ['POINTS', 'pins']
array.MetricFunction = 'Plane'
array.Width = 0.17293599515576086

# Properties modified on array
array.Metric = 'Point Array'
array.MetricArray = ['POINTS', 'w']
array.ArrayMeaning = 'Edge Length'
array.Boundary = 'Fixed'
array.Features = 'Fixed'
array.FeatureAngle = 60.0
array.Attributes = 'Carry'
array.NumberOfThreads = 1

# create a new 'Adapt Surface Mesh'
formula = AdaptSurfaceMesh(registrationName='formula', Input=mesh,
    ReferenceSurface=None)
formula.MetricArray = ['POINTS', 'pins']
formula.MetricFunction = 'Plane'
formula.Width = 0.17293599515576086

# Properties modified on formula
formula.Surface = 'Formula'
formula.SurfaceFormula = 'x^2+y^2+z^2-1'
formula.Metric = 'Formula'
formula.MetricFormula = '2+x'
formula.Features = 'Ignore'

# create a new 'Adapt Surface Mesh'
widget = AdaptSurfaceMesh(registrationName='widget', Input=mesh,
    ReferenceSurface=None)
widget.MetricArray = ['POINTS', 'pins']
widget.MetricFunction = 'Plane'
widget.Width = 0.17293599515576086

# Properties modified on widget
widget.Metric = 'Implicit Function'
widget.MetricFunction = 'Sphere'
widget.Width = 0.75
widget.Concentration = 3.0

# Properties modified on widget.MetricFunction
widget.MetricFunction.Center = [0.0, 1.0, 0.0]
widget.MetricFunction.Radius = 0.25

# create a new 'Adapt Surface Mesh'
gradient = AdaptSurfaceMesh(registrationName='gradient', Input=mesh,
    ReferenceSurface=None)
gradient.MetricArray = ['POINTS', 'pins']
gradient.MetricFunction = 'Plane'
gradient.Width = 0.17293599515576086

# Properties modified on gradient
gradient.Metric = 'Field Gradient'
gradient.MetricArray = ['POINTS', 'w']
gradient.PinArray = ['POINTS', 'pins']
gradient.RegionArray = ['CELLS', 'parts']

# create a new 'Adapt Surface Mesh'
hessian = AdaptSurfaceMesh(registrationName='hessian', Input=mesh,
    ReferenceSurface=None)
hessian.MetricArray = ['POINTS', 'pins']
hessian.MetricFunction = 'Plane'
hessian.Width = 0.17293599515576086

# Properties modified on hessian
hessian.Surface = 'Reference'
hessian.ReferenceSurface = fine
hessian.Metric = 'Field Hessian'
hessian.MetricArray = ['POINTS', 'w']

# create a new 'Adapt Surface Mesh'
sizes = AdaptSurfaceMesh(registrationName='sizes', Input=mesh,
    ReferenceSurface=None)
sizes.MetricArray = ['POINTS', 'pins']
sizes.MetricFunction = 'Plane'
sizes.Width = 0.17293599515576086

# Properties modified on sizes
sizes.Metric = 'Keep Sizes'

# get active view
renderView1 = GetActiveViewOrCreate('RenderView')

#================================================================
# addendum: following script captures some of the application
# state to faithfully reproduce the visualization during playback
#================================================================

# get layout
layout1 = GetLayout()

#--------------------------------
# saving layout sizes for layouts

# layout/tab size in pixels
layout1.SetSize(400, 400)

#--------------------------------------------
# uncomment the following to render all views
# RenderAllViews()
# alternatively, if you want to write images, you can use SaveScreenshot(...).