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

const Reply* replyTo(const mmpde_request* request) {
  try {
    if (!request) throw InputError("The request is null.");
    return new Reply(adapt(inputOf(*request), optionsOf(*request)));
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
  try {
    return mmpde::replyTo(request);
  } catch (const std::bad_alloc&) {
    return &mmpde::kOutOfMemory;
  }
}

void mmpde_free(const mmpde_result* result) {
  if (result != &mmpde::kOutOfMemory) delete static_cast<const mmpde::Reply*>(result);
}
