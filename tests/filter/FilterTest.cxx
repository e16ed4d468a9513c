#include <gtest/gtest.h>
#include <vtkActor.h>
#include <vtkAdaptSurfaceMesh.h>
#include <vtkCamera.h>
#include <vtkCellData.h>
#include <vtkCommand.h>
#include <vtkDoubleArray.h>
#include <vtkNew.h>
#include <vtkPlane.h>
#include <vtkPlaneSource.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>
#include <vtkQuadric.h>
#include <vtkRenderWindow.h>
#include <vtkRenderer.h>
#include <vtkSOADataArrayTemplate.h>
#include <vtkSphere.h>
#include <vtkSphereSource.h>
#include <vtkStringArray.h>
#include <vtkTable.h>
#include <vtkTesting.h>
#include <vtkTransform.h>

#include <vtkSuperquadric.h>
#include <algorithm>
#include <sstream>
#include <vector>

namespace {

using Adapt = vtkAdaptSurfaceMesh;
using testing::IsSubstring;

/// The filter on a square of side 1 around the origin, with its events recorded.
class Filter : public testing::Test {
 protected:
  Filter() {
    const vtkNew<vtkPlaneSource> plane;
    plane->SetResolution(20, 20);
    plane->SetOutputPointsPrecision(vtkAlgorithm::DOUBLE_PRECISION);
    plane->Update();
    input->DeepCopy(plane->GetOutput());
    filter->SetInputData(input);
    filter->SetMetric(Adapt::METRIC_FORMULA);
    filter->SetMetricFormula("exp(3*x)");
    filter->AddObserver(vtkCommand::ErrorEvent, this, &Filter::onEvent);
    filter->AddObserver(vtkCommand::ProgressEvent, this, &Filter::onEvent);
  }

  void recordWarnings() { filter->AddObserver(vtkCommand::WarningEvent, this, &Filter::onEvent); }

  vtkPolyData* run() {
    filter->Update();
    return vtkPolyData::SafeDownCast(filter->GetOutput());
  }

  std::string status() {
    vtkAbstractArray* array = run()->GetFieldData()->GetAbstractArray("Status");
    return array ? array->GetVariantValue(0).ToString() : errors;
  }

  std::vector<double> metricFor(vtkImplicitFunction* function) {
    filter->SetMetric(Adapt::METRIC_IMPLICIT_FUNCTION);
    filter->SetMetricFunction(function);
    filter->SetFinalTime(0);
    auto* array = vtkDoubleArray::SafeDownCast(run()->GetPointData()->GetArray("MeshMetric"));
    return array ? std::vector(array->Begin(), array->End()) : std::vector<double>();
  }

  void onEvent(vtkObject* /*caller*/, unsigned long event, void* data) {
    if (event != vtkCommand::ProgressEvent) {
      errors += static_cast<const char*>(data);
      return;
    }
    progress.push_back(*static_cast<double*>(data));
    if (progress.back() >= abortAt && progress.back() < 1) filter->AbortExecuteOn();
  }

  vtkNew<vtkPolyData> input;
  vtkNew<Adapt> filter;
  std::string errors;
  std::vector<double> progress;
  double abortAt = 2;
};

void expectNear(const std::vector<double>& found, const std::vector<double>& expected) {
  ASSERT_EQ(found.size(), expected.size());
  ASSERT_GT(*std::max_element(expected.begin(), expected.end()), 2 * expected.front());
  for (std::size_t i = 0; i < found.size(); ++i) ASSERT_NEAR(found[i], expected[i], 1e-9);
}

TEST_F(Filter, LeavesItsInputUnchanged) {
  const vtkNew<vtkPolyData> before;
  before->DeepCopy(input);
  const vtkMTimeType modified = input->GetMTime();
  EXPECT_GT(run()->GetPointData()->GetArray("MeshDisplacement")->GetMaxNorm(), 0.1);
  EXPECT_EQ(input->GetMTime(), modified);
  EXPECT_EQ(input->GetPointData()->GetNumberOfArrays(), 2);
  for (vtkIdType i = 0; i < input->GetNumberOfPoints(); ++i) {
    ASSERT_EQ(input->GetPoint(i)[0], before->GetPoint(i)[0]);
    ASSERT_EQ(input->GetPointData()->GetTCoords()->GetComponent(i, 0),
              before->GetPointData()->GetTCoords()->GetComponent(i, 0));
  }
}

TEST_F(Filter, ProgressRisesInSteps) {
  run();
  EXPECT_TRUE(std::is_sorted(progress.begin(), progress.end()));
  EXPECT_GT(progress.size(), 8U);
  EXPECT_EQ(progress.back(), 1);
}

TEST_F(Filter, AbortLeavesAValidMeshAndTheNextRunWorks) {
  abortAt = 0.2;
  EXPECT_EQ(status(), "Aborted");
  EXPECT_EQ(run()->GetNumberOfPoints(), input->GetNumberOfPoints());
  EXPECT_LT(run()->GetCellData()->GetArray("Alignment")->GetRange()[1], 10);
  EXPECT_FALSE(filter->GetAbortExecute());
  abortAt = 2;
  filter->Modified();
  EXPECT_EQ(status(), "Converged");
  EXPECT_GT(filter->GetHistory()->GetNumberOfRows(), 2);
}

TEST_F(Filter, ReadsArraysWithSeparateComponents) {
  const vtkNew<vtkSOADataArrayTemplate<double>> place;
  place->DeepCopy(input->GetPoints()->GetData());
  place->SetName("place");
  input->GetPointData()->AddArray(place);
  vtkPolyData* output = run();
  for (vtkIdType i = 0; i < output->GetNumberOfPoints(); ++i) {
    ASSERT_NEAR(output->GetPointData()->GetArray("place")->GetComponent(i, 1),
                output->GetPoint(i)[1], 1e-12);
  }
}

TEST_F(Filter, RefusesACellThatNamesNoPoint) {
  input->GetPolys()->InsertNextCell({0, 1, 9999});
  EXPECT_EQ(run()->GetNumberOfPoints(), 0);
  EXPECT_PRED_FORMAT2(IsSubstring, "Cell 400 uses point 9999", errors);
}

TEST_F(Filter, RefusesAnArrayThatIsTooShort) {
  const vtkNew<vtkStringArray> names;
  names->SetName("names");
  names->InsertNextValue("only one");
  input->GetCellData()->AddArray(names);
  EXPECT_EQ(run()->GetNumberOfPoints(), 0);
  EXPECT_PRED_FORMAT2(IsSubstring, "\"names\"", errors);
}

TEST_F(Filter, RefusesAChoiceThatIsNotOnTheMenu) {
  filter->SetBoundary(3);
  EXPECT_PRED_FORMAT2(IsSubstring, "Boundary is 3", status());
}

TEST_F(Filter, RunsAgainWhenItsFunctionMoves) {
  const vtkNew<vtkPlane> plane;
  plane->SetNormal(1, 0, 0);
  const std::vector<double> before = metricFor(plane);
  plane->SetOrigin(0.3, 0, 0);
  EXPECT_NE(metricFor(plane), before);
}

TEST_F(Filter, MeasuresWidthInTheMeshsUnitsUnderATransform) {
  const vtkNew<vtkSphere> plain, transformed;
  plain->SetCenter(0.1, 0, 0);
  plain->SetRadius(0.25);
  const vtkNew<vtkTransform> toUnitSphere;
  toUnitSphere->Scale(4, 4, 4);
  toUnitSphere->Translate(-0.1, 0, 0);
  transformed->SetRadius(1);
  transformed->SetTransform(toUnitSphere);
  expectNear(metricFor(transformed), metricFor(plain));
}

TEST_F(Filter, TakesAnyImplicitFunction) {
  const vtkNew<vtkPlane> plane;
  plane->SetNormal(1, 0, 0);
  const vtkNew<vtkQuadric> sevenX;
  sevenX->SetCoefficients(0, 0, 0, 0, 0, 0, 7, 0, 0, 0);
  expectNear(metricFor(sevenX), metricFor(plane));
}

TEST_F(Filter, DoesNotTrustAFunctionsGradient) {
  const vtkNew<vtkSuperquadric> ball;  // Its gradient is a stub.
  ball->SetSize(0.3);
  const std::vector<double> weights = metricFor(ball);
  const auto heaviest = std::max_element(weights.begin(), weights.end());
  ASSERT_GT(*heaviest, 2 * weights.front());
  const double* at = input->GetPoint(heaviest - weights.begin());
  EXPECT_NEAR(std::hypot(at[0], at[1]), 0.3, 0.02);
}

TEST_F(Filter, TakesAnArrayByItsAttributeType) {
  const vtkNew<vtkDoubleArray> unnamed;
  for (vtkIdType i = 0; i < input->GetNumberOfPoints(); ++i)
    unnamed->InsertNextValue(2 + input->GetPoint(i)[0]);
  input->GetPointData()->SetScalars(unnamed);
  filter->SetMetric(Adapt::METRIC_POINT_ARRAY);
  filter->SetFinalTime(0);
  filter->SetInputArrayToProcess(Adapt::METRIC_ARRAY, 0, 0, vtkDataObject::FIELD_ASSOCIATION_POINTS,
                                 vtkDataSetAttributes::SCALARS);
  ASSERT_EQ(status(), "Reached final time");
  EXPECT_NEAR(run()->GetPointData()->GetArray("MeshMetric")->GetComponent(0, 0), 1.5, 1e-9);
  EXPECT_EQ(run()->GetPointData()->GetScalars()->GetName(), nullptr);
}

TEST_F(Filter, WarnsOfStreamedPieces) {
  recordWarnings();
  const vtkNew<vtkSphereSource> sphere;
  filter->SetInputConnection(sphere->GetOutputPort());
  filter->UpdatePiece(0, 2, 0);
  EXPECT_PRED_FORMAT2(IsSubstring, "one piece of several", errors);
}

TEST_F(Filter, PrintsItsProperties) {
  filter->SetPinArray("nails");
  std::ostringstream text;
  filter->Print(text);
  EXPECT_PRED_FORMAT2(IsSubstring, "MetricFormula: exp(3*x)\n", text.str());
  EXPECT_PRED_FORMAT2(IsSubstring, "PinArray: nails\n", text.str());
}

class Picture : public Filter {
 protected:
  /// A picture that differs is left in the working folder, beside the difference.
  bool matches(const std::string& baseline) {
    const vtkNew<vtkPolyDataMapper> mapper;
    mapper->SetInputData(run());
    const vtkNew<vtkActor> actor;
    actor->SetMapper(mapper);
    actor->GetProperty()->EdgeVisibilityOn();
    actor->GetProperty()->LightingOff();
    actor->GetProperty()->SetLineWidth(2);
    const vtkNew<vtkRenderer> renderer;
    renderer->AddActor(actor);
    renderer->GetActiveCamera()->SetPosition(0, 0, 2.2);
    const vtkNew<vtkRenderWindow> window;
    window->SetMultiSamples(0);
    window->SetSize(300, 300);
    window->AddRenderer(renderer);
    window->Render();

    const std::string path = std::string(BASELINES) + "/" + baseline;
    const vtkNew<vtkTesting> testing;
    for (const char* argument : {"-T", ".", "-V", path.c_str()}) testing->AddArgument(argument);
    testing->SetRenderWindow(window);
    std::ostringstream log;
    return testing->RegressionTest(10, log) == vtkTesting::PASSED;
  }

  void expectOnlyTheAdaptedMeshMatches(const std::string& baseline) {
    ASSERT_TRUE(matches(baseline));
    filter->SetFinalTime(0);
    EXPECT_FALSE(matches(baseline));
  }
};

TEST_F(Picture, ASquareGathersAtACircle) {
  const vtkNew<vtkSphere> circle;
  circle->SetRadius(0.3);
  filter->SetMetric(Adapt::METRIC_IMPLICIT_FUNCTION);
  filter->SetMetricFunction(circle);
  expectOnlyTheAdaptedMeshMatches("square-at-circle.png");
}

TEST_F(Picture, ASpheresPolesOpenUp) {
  const vtkNew<vtkSphereSource> sphere;
  sphere->SetThetaResolution(16);
  sphere->SetPhiResolution(24);
  filter->SetInputConnection(sphere->GetOutputPort());
  filter->SetMetric(Adapt::METRIC_UNIFORM);
  filter->SetShapeTolerance(0.02);
  expectOnlyTheAdaptedMeshMatches("sphere-pole.png");
}

}  // namespace
