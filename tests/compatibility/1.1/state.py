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

# create a new 'Plane'
plane1 = Plane(registrationName='Plane1')
plane1.XResolution = 8
plane1.YResolution = 8

# create a new 'Adapt Surface Mesh'
periodic = AdaptSurfaceMesh(registrationName='periodic', Input=plane1,
    ReferenceSurface=None)
periodic.ElementCount = 128
periodic.EdgeLength = 0.13432124147794275
periodic.Metric = 'Formula'
periodic.MetricArray = ['POINTS', 'Normals']
periodic.MetricFormula = '2+sin(6.2832*x)'
periodic.Width = 0.07071067811865475
periodic.MetricFunction = 'Plane'
periodic.Boundary = 'Periodic'

# create a new 'Sphere'
sphere1 = Sphere(registrationName='Sphere1')
sphere1.Radius = 1.0
sphere1.ThetaResolution = 24
sphere1.PhiResolution = 24

# create a new 'Generate Ids'
generateIds1 = GenerateIds(registrationName='GenerateIds1', Input=sphere1)

# create a new 'Calculator'
mesh = Calculator(registrationName='mesh', Input=generateIds1)
mesh.AttributeType = 'Cell Data'
mesh.ResultArrayName = 'watts'
mesh.Function = 'CellIds/7'

# create a new 'Adapt Surface Mesh'
amounts = AdaptSurfaceMesh(registrationName='amounts', Input=mesh,
    ReferenceSurface=None)
amounts.ElementCount = 1056
amounts.EdgeLength = 0.1651107427236066
amounts.MetricArray = ['POINTS', 'PointIds']
amounts.Width = 0.17293599515576086
amounts.MetricFunction = 'Plane'
amounts.KeepVolume = 1
amounts.Attributes = 'Conserve'
amounts.TotalArrays = ['watts']

# create a new 'Adapt Surface Mesh'
flip = AdaptSurfaceMesh(registrationName='flip', Input=mesh,
    ReferenceSurface=None)
flip.Connectivity = 'Flip'
flip.ElementCount = 1056
flip.EdgeLength = 0.1651107427236066
flip.MetricArray = ['POINTS', 'PointIds']
flip.Width = 0.17293599515576086
flip.MetricFunction = 'Plane'
flip.LocalTolerance = 0
flip.KeepLabels = 0

# create a new 'Adapt Surface Mesh'
defaults = AdaptSurfaceMesh(registrationName='defaults', Input=mesh,
    ReferenceSurface=None)
defaults.ElementCount = 1056
defaults.EdgeLength = 0.1651107427236066
defaults.MetricArray = ['POINTS', 'PointIds']
defaults.Width = 0.17293599515576086
defaults.MetricFunction = 'Plane'

# create a new 'Adapt Surface Mesh'
widget = AdaptSurfaceMesh(registrationName='widget', Input=mesh,
    ReferenceSurface=None)
widget.ElementCount = 1056
widget.EdgeLength = 0.1651107427236066
widget.Metric = 'Implicit Function'
widget.MetricArray = ['POINTS', 'PointIds']
widget.Width = 0.17293599515576086
widget.MetricFunction = 'Sphere'

# init the 'Sphere' selected for 'MetricFunction'
widget.MetricFunction.Center = [0.0, 1.0, 0.0]
widget.MetricFunction.Radius = 0.25

# create a new 'Adapt Surface Mesh'
length = AdaptSurfaceMesh(registrationName='length', Input=mesh,
    ReferenceSurface=None)
length.Connectivity = 'Remesh'
length.Sizing = 'Edge Length'
length.ElementCount = 1056
length.EdgeLength = 0.25
length.MetricArray = ['POINTS', 'PointIds']
length.Width = 0.17293599515576086
length.MetricFunction = 'Plane'
length.ShapeTolerance = 0.01

# create a new 'Adapt Surface Mesh'
count = AdaptSurfaceMesh(registrationName='count', Input=mesh,
    ReferenceSurface=None)
count.Connectivity = 'Remesh'
count.Sizing = 'Element Count'
count.ElementCount = 1500
count.EdgeLength = 0.1651107427236066
count.Gradation = 1.5
count.MetricArray = ['POINTS', 'PointIds']
count.Width = 0.17293599515576086
count.MetricFunction = 'Plane'
count.ShapeTolerance = 0.01

# ----------------------------------------------------------------
# restore active source
SetActiveSource(widget)
# ----------------------------------------------------------------


if __name__ == '__main__':
    # generate extracts
    SaveExtracts(ExtractsOutputDirectory='extracts')
