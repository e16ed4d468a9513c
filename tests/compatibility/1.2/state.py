# flake8: noqa
# state file generated using paraview version 5.11.0
import paraview
paraview.compatibility.major = 5
paraview.compatibility.minor = 11

#### import the simple module from the paraview
from paraview.simple import *
#### disable automatic camera reset on 'Show'
paraview.simple._DisableFirstRenderCameraReset()

# ----------------------------------------------------------------
# setup the data processing pipelines
# ----------------------------------------------------------------

# create a new 'Sphere'
sphere1 = Sphere(registrationName='Sphere1')
sphere1.Radius = 1.0
sphere1.ThetaResolution = 24
sphere1.PhiResolution = 24

# create a new 'Plane'
plane1 = Plane(registrationName='Plane1')
plane1.XResolution = 8
plane1.YResolution = 8

# create a new 'Adapt Surface Mesh'
quads = AdaptSurfaceMesh(registrationName='quads', Input=plane1,
    ReferenceSurface=None)
quads.KeepPolygons = 1
quads.ElementCount = 128
quads.EdgeLength = 0.13432124147794275
quads.Metric = 'Formula'
quads.MetricArray = ['POINTS', 'Normals']
quads.MetricFormula = '2+x'
quads.Width = 0.07071067811865475
quads.MetricFunction = 'Plane'

# create a new 'Generate Ids'
generateIds1 = GenerateIds(registrationName='GenerateIds1', Input=sphere1)

# create a new 'Calculator'
cap = Calculator(registrationName='cap', Input=generateIds1)
cap.AttributeType = 'Cell Data'
cap.ResultArrayName = 'cap'
cap.Function = 'CellIds<48'

# create a new 'Calculator'
mesh = Calculator(registrationName='mesh', Input=cap)
mesh.ResultArrayName = 'u'
mesh.Function = '2+coordsZ'

# create a new 'Adapt Surface Mesh'
frozen = AdaptSurfaceMesh(registrationName='frozen', Input=mesh,
    ReferenceSurface=None)
frozen.Connectivity = 'Remesh'
frozen.ElementCount = 1056
frozen.EdgeLength = 0.1651107427236066
frozen.MetricArray = ['POINTS', 'u']
frozen.Width = 0.17293599515576086
frozen.MetricFunction = 'Plane'
frozen.ShapeTolerance = 0.01
frozen.FrozenArray = ['CELLS', 'cap']

# create a new 'Adapt Surface Mesh'
defaults = AdaptSurfaceMesh(registrationName='defaults', Input=mesh,
    ReferenceSurface=None)
defaults.ElementCount = 1056
defaults.EdgeLength = 0.1651107427236066
defaults.MetricArray = ['POINTS', 'u']
defaults.Width = 0.17293599515576086
defaults.MetricFunction = 'Plane'

# create a new 'Adapt Surface Mesh'
widget = AdaptSurfaceMesh(registrationName='widget', Input=mesh,
    ReferenceSurface=None)
widget.ElementCount = 1056
widget.EdgeLength = 0.1651107427236066
widget.Metric = 'Implicit Function'
widget.MetricArray = ['POINTS', 'u']
widget.Width = 0.17293599515576086
widget.MetricFunction = 'Sphere'

# init the 'Sphere' selected for 'MetricFunction'
widget.MetricFunction.Center = [0.0, 1.0, 0.0]
widget.MetricFunction.Radius = 0.25

# create a new 'Adapt Surface Mesh'
transfer = AdaptSurfaceMesh(registrationName='transfer', Input=mesh,
    ReferenceSurface=None)
transfer.TimeSteps = 'Continuous'
transfer.ElementCount = 1056
transfer.EdgeLength = 0.1651107427236066
transfer.MetricArray = ['POINTS', 'u']
transfer.Width = 0.17293599515576086
transfer.MetricFunction = 'Plane'
transfer.Interpolation = 'Quadratic'
transfer.ConservedArrays = ['u']

# create a new 'Adapt Surface Mesh'
lengths = AdaptSurfaceMesh(registrationName='lengths', Input=mesh,
    ReferenceSurface=None)
lengths.Connectivity = 'Remesh'
lengths.ElementCount = 1056
lengths.EdgeLength = 0.1651107427236066
lengths.MaxEdgeLength = 0.2
lengths.MinEdgeLength = 0.05
lengths.MetricArray = ['POINTS', 'u']
lengths.Width = 0.17293599515576086
lengths.MetricFunction = 'Plane'
lengths.ShapeTolerance = 0.01

# ----------------------------------------------------------------
# restore active source
SetActiveSource(widget)
# ----------------------------------------------------------------


if __name__ == '__main__':
    # generate extracts
    SaveExtracts(ExtractsOutputDirectory='extracts')
