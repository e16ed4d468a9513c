#include <thread>

#include "Sheet.h"

namespace mmpde::api {
namespace {

using testing::IsSubstring;

TEST(Api, AdaptsTrianglesGivenAsPlainArrays) {
  const Sheet sheet;
  const Result result = adapt({{sheet.block()}}, {});
  EXPECT_LT(figure(result, "Qali"), 0.75 * figure(result, "InitialQali"));
  EXPECT_STREQ(listed<const char*>(named(result.report, "Status"))[0], "Converged");
  EXPECT_EQ(listed<std::int64_t>(result.blocks[0].cells[2].connectivity),
            std::vector<std::int64_t>(sheet.corners.begin(), sheet.corners.end()));
  const std::vector<double> energy = listed(named(result.history, "Energy"));
  EXPECT_LT(energy.back(), energy.front());
  EXPECT_TRUE(result.warnings.empty());
}

TEST(Api, ResamplesFieldsAndHandsBackWhatTravels) {
  const Sheet sheet;
  MeshBlock block = sheet.block();
  const std::vector<std::int16_t> ids(sheet.pointCount(), 7);
  block.pointData = {
      {sheet.points.data(), ValueType::Float64, sheet.pointCount(), 3, "place", kVectors},
      {ids.data(), ValueType::Int16, sheet.pointCount(), 1, "NodeId"}};
  const MeshBlock result = adapt({{block}}, {}).blocks[0];
  const std::vector<double> points = listed(result.points), place = listed(result.pointData[0]);
  EXPECT_NE(points, sheet.points);
  for (std::size_t i = 0; i < points.size(); ++i) ASSERT_NEAR(place[i], points[i], 1e-12);
  EXPECT_EQ(result.pointData[0].roles, kVectors);
  EXPECT_EQ(result.pointData[1].values, ids.data());
  EXPECT_EQ(result.pointData[1].origin, 1);
  EXPECT_FALSE(result.pointData[1].owner);
}

TEST(Api, TakesRowsOfTwoAsSegments) {
  const double points[] = {0, 0, 0, 0.1, 0, 0, 1, 0, 0};
  const std::int64_t ends[] = {0, 1, 1, 2};
  const MeshBlock block{{points, ValueType::Float64, 3, 3}, {{{ends, ValueType::Int64, 2, 2}}}};
  EXPECT_NEAR(listed(adapt({{block}}, {}).blocks[0].points)[3], 0.5, 1e-3);
}

TEST(Api, RefusesBrokenCells) {
  const Sheet sheet;
  const auto refusal = [&](std::vector<int> offsets, std::uint8_t type) {
    MeshBlock block = sheet.block();
    block.cells[0].offsets = {offsets.data(), ValueType::Int32,
                              static_cast<std::int64_t>(offsets.size())};
    block.cells[0].type = type;
    return refusalOf([&] { adapt({{block}}, {}); });
  };
  EXPECT_PRED_FORMAT2(IsSubstring, "Cell 1 has offsets", refusal({0, 6, 3}, kPolygonCell));
  EXPECT_PRED_FORMAT2(IsSubstring, "Cell 1 has offsets", refusal({0, 3, 99999}, kPolygonCell));
  EXPECT_PRED_FORMAT2(IsSubstring, "Cell 0 has offsets", refusal({-3, 3}, kPolygonCell));
  EXPECT_PRED_FORMAT2(IsSubstring, "Cell 0 has 5 points", refusal({0, 5}, 22));
  EXPECT_PRED_FORMAT2(IsSubstring, "unknown type 200", refusal({0, 3}, 200));
  EXPECT_PRED_FORMAT2(IsSubstring, "volume cells", refusal({0, 4}, 10));
}

TEST(Api, StopsWhenAsked) {
  const Sheet sheet;
  Input input{{sheet.block()}};
  input.progress = [](double fraction) { return fraction < 0.1; };
  EXPECT_STREQ(listed<const char*>(named(adapt(input, {}).report, "Status"))[0], "Aborted");
}

TEST(Api, ServesSeveralThreadsAtOnce) {
  const Sheet sheet(40);
  const auto run = [&] { return listed(adapt({{sheet.block()}}, {}).blocks[0].points); };
  std::vector<double> beside;
  std::thread other([&] { beside = run(); });
  const std::vector<double> here = run();
  other.join();
  EXPECT_EQ(here, beside);
}

TEST(OptionsByName, TakeNumbersAndWords) {
  Options options;
  setOption(options, "FinalTime", 0.5);
  setOption(options, "Metric", "field_hessian");
  setOption(options, "Boundary", 1);
  setOption(options, "PinArray", "nails");
  EXPECT_EQ(options.finalTime, 0.5);
  EXPECT_EQ(options.metric, Options::Metric::FieldHessian);
  EXPECT_EQ(options.boundary, Options::Boundary::Fixed);
  EXPECT_EQ(options.pinArray, "nails");
}

TEST(OptionsByName, NameWhatIsWrong) {
  Options options;
  const auto refusal = [&](const char* name, auto value) {
    return refusalOf([&] { setOption(options, name, value); });
  };
  EXPECT_PRED_FORMAT2(IsSubstring, "no option \"Thetta\"", refusal("Thetta", 1.0));
  EXPECT_PRED_FORMAT2(IsSubstring, "one of \"Uniform\"", refusal("Metric", "round"));
  EXPECT_PRED_FORMAT2(IsSubstring, "whole number", refusal("MetricSmoothing", 1.5));
  EXPECT_PRED_FORMAT2(IsSubstring, "to a number", refusal("Tau", "slow"));
  EXPECT_PRED_FORMAT2(IsSubstring, "to a text", refusal("PinArray", 3.0));
}

TEST(OptionsByName, EachNumberHasARange) {
  const Sheet sheet(2);
  for (const OptionInfo& option : optionTable()) {
    using Kind = OptionInfo::Kind;
    if (option.kind != Kind::Real && option.kind != Kind::Integer && option.kind != Kind::Menu)
      continue;
    Options options;
    setOption(options, option.name, -1);
    EXPECT_PRED_FORMAT2(IsSubstring, option.name + " is -1",
                        refusalOf([&] { adapt({{sheet.block()}}, options); }));
  }
}

}  // namespace
}  // namespace mmpde::api
