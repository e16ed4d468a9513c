#include <new>

#include "c/Reply.h"
#include "c/Request.h"
#include "engine/Processor.h"

namespace mmpde {
namespace {

static_assert(MMPDE_OPTION_TEXT_LIST == static_cast<int>(OptionInfo::Kind::TextList));

/// Needs no memory of its own, so it can always be returned.
const mmpde_result kOutOfMemory = [] {
  mmpde_result result{};
  result.status = MMPDE_OUT_OF_MEMORY;
  result.error = "Out of memory. Decimate the mesh, or spread it over a parallel server.";
  return result;
}();

template <class Thing>
Thing& required(Thing* thing, const char* name) {
  if (!thing) throw InputError(std::string("The ") + name + " is null.");
  return *thing;
}

template <class Work>
const Reply* replyOrError(const Work& work) {
  try {
    return new Reply(work());
  } catch (const InputError& error) {
    return new Reply(MMPDE_BAD_INPUT, error.what());
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    return new Reply(MMPDE_FAILED, error.what());
  } catch (...) {
    return new Reply(MMPDE_FAILED, "A callback threw an exception.");
  }
}

template <class Work>
const mmpde_result* replyTo(const Work& work) {
  try {
    return replyOrError(work);
  } catch (const std::bad_alloc&) {
    return &kOutOfMemory;
  }
}

const mmpde_option* optionViews() {
  static ListStore lists;
  static const mmpde_option* const views = lists.add(optionTable(), [](const OptionInfo& option) {
    return mmpde_option{option.name.c_str(), static_cast<std::int32_t>(option.kind),
                        option.defaultValue, lists.add(option.words),
                        static_cast<std::int64_t>(option.words.size())};
  });
  return views;
}

}  // namespace
}  // namespace mmpde

struct mmpde_mesh {
  mmpde::MovingMesh mesh;
};

struct mmpde_series {
  mmpde::Series series;
};

int32_t mmpde_abi_version() { return MMPDE_ABI_VERSION; }

const char* mmpde_version() { return MMPDE_VERSION; }

const char* mmpde_vector_code() { return mmpde::nameOf(mmpde::vectorCode()); }

const mmpde_option* mmpde_option_at(int64_t index) {
  try {
    const bool exists = static_cast<std::uint64_t>(index) < mmpde::optionTable().size();
    return exists ? mmpde::optionViews() + index : nullptr;
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

const mmpde_result* mmpde_adapt(const mmpde_request* request) {
  return mmpde::replyTo([&] {
    const mmpde_request& given = mmpde::required(request, "request");
    return mmpde::adapt(mmpde::inputOf(given), mmpde::optionsOf(given));
  });
}

void mmpde_free(const mmpde_result* result) {
  if (result != &mmpde::kOutOfMemory) delete static_cast<const mmpde::Reply*>(result);
}

const mmpde_result* mmpde_mesh_create(const mmpde_request* request, mmpde_mesh** mesh) {
  std::unique_ptr<mmpde_mesh> made;
  const mmpde_result* result = mmpde::replyTo([&] {
    mmpde::required(mesh, "place for the mesh");
    const mmpde_request& given = mmpde::required(request, "request");
    const mmpde::Options options = mmpde::optionsOf(given, mmpde::MovingMesh::defaultOptions());
    made =
        std::make_unique<mmpde_mesh>(mmpde_mesh{mmpde::MovingMesh(mmpde::inputOf(given), options)});
    return mmpde::Result();
  });
  if (mesh) *mesh = result->status == MMPDE_OK ? made.release() : nullptr;
  return result;
}

const mmpde_result* mmpde_mesh_step(mmpde_mesh* mesh, const mmpde_step* step) {
  // Even making the reply may fail, so a copy takes the step.
  std::optional<mmpde::MovingMesh> next;
  const mmpde_result* result = mmpde::replyTo([&] {
    next = mmpde::required(mesh, "mesh").mesh;
    return next->step(mmpde::stepOf(mmpde::required(step, "step")));
  });
  if (next && result->status == MMPDE_OK) mesh->mesh = *next;
  return result;
}

mmpde_mesh* mmpde_mesh_copy(const mmpde_mesh* mesh) {
  return mesh ? new (std::nothrow) mmpde_mesh(*mesh) : nullptr;
}

void mmpde_mesh_free(mmpde_mesh* mesh) { delete mesh; }

mmpde_series* mmpde_series_create() { return new (std::nothrow) mmpde_series; }

int64_t mmpde_series_next(const mmpde_series* series, int64_t wanted) {
  return series ? series->series.next(wanted) : 0;
}

const mmpde_result* mmpde_series_adapt(mmpde_series* series, int64_t frame,
                                       const mmpde_request* request) {
  return mmpde::replyTo([&] {
    const mmpde_request& given = mmpde::required(request, "request");
    return mmpde::required(series, "series")
        .series.adapt(frame, mmpde::inputOf(given), mmpde::optionsOf(given));
  });
}

void mmpde_series_free(mmpde_series* series) { delete series; }
