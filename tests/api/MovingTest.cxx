#include "Sheet.h"
#include "engine/MovingMesh.h"

namespace mmpde::api {
namespace {

using testing::IsSubstring;

TEST(MovingMesh, OutlivesWhatItWasGiven) {
  std::optional<MovingMesh> mesh;
  Result first;
  {
    const Sheet sheet;
    const std::string word = "a text too long to lie within its string";
    const std::vector<const char*> words(sheet.cellCount(), word.c_str());
    const std::vector<std::int32_t> ids(sheet.pointCount(), 7);
    MeshBlock block = sheet.block();
    block.cellData = {{words.data(), ValueType::Text, sheet.cellCount(), 1, "word"}};
    mesh.emplace(Input{{block}});
    MovingMesh::Step step{1e-3};
    step.blocks.emplace_back().pointData = {
        {ids.data(), ValueType::Int32, sheet.pointCount(), 1, "id"}};
    first = mesh->step(step);
  }
  const Result second = mesh->step({});
  mesh.reset();
  EXPECT_EQ(figure(second, "InitialMinAngle"), figure(first, "MinAngle"));
  EXPECT_LT(figure(second, "Qeq"), figure(first, "Qeq"));
  for (const Result* result : {&std::as_const(first), &second}) {
    EXPECT_EQ(listed<std::int32_t>(named(result->blocks[0].pointData, "id")).back(), 7);
    EXPECT_STREQ(listed<const char*>(named(result->blocks[0].cellData, "word")).back(),
                 "a text too long to lie within its string");
  }
}

TEST(MovingMesh, RefusesStepsThatDoNotFit) {
  const Sheet sheet, other(4);
  MovingMesh mesh({{sheet.block()}});
  const auto refusal = [&](const MovingMesh::Step& step) {
    return refusalOf([&] { mesh.step(step); });
  };
  EXPECT_PRED_FORMAT2(IsSubstring, "dt is 0", refusal({0.0}));
  EXPECT_PRED_FORMAT2(IsSubstring, "25 new points", refusal({{}, {other.block()}}));
  EXPECT_PRED_FORMAT2(IsSubstring, "2 blocks", refusal({{}, {sheet.block(), sheet.block()}}));
  EXPECT_EQ(listed(mesh.blocks()[0].points), sheet.points);
  EXPECT_EQ(listed(mesh.step({}).blocks[0].points),
            listed(adapt({{sheet.block()}}, {}).blocks[0].points));
}

TEST(Series, KeepsFewMeshesAndYetSeldomGoesFarBack) {
  constexpr int kFrames = 1000;
  const Sheet sheet(2);
  Series series;
  for (int frame = 0; frame < kFrames; ++frame) {
    ASSERT_EQ(series.next(frame), frame);
    series.adapt(frame, {{sheet.block()}}, {});
  }
  int atHand = 0;
  for (int frame = 1; frame <= kFrames; ++frame) {
    atHand += series.next(frame) == frame;
    EXPECT_LE(frame - series.next(frame), (kFrames - frame) / 4);
  }
  EXPECT_LE(atHand, 64);
}

}  // namespace
}  // namespace mmpde::api
