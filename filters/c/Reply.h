#pragma once

#include <memory>

#include "c/surface_mmpde.h"
#include "engine/Adapt.h"

namespace mmpde {

/// Keeps alive the lists that C structs point to.
class ListStore {
 public:
  template <class Item, class Convert>
  auto add(const std::vector<Item>& items, const Convert& convert) {
    const auto list = std::make_shared<std::vector<decltype(convert(items[0]))>>();
    for (const Item& item : items) list->push_back(convert(item));
    lists_.push_back(list);
    return list->data();
  }

  const char* const* add(const std::vector<std::string>& texts) {
    return add(texts, [](const std::string& text) { return text.c_str(); });
  }

 private:
  std::vector<std::shared_ptr<const void>> lists_;
};

/// The C view of a result or an error, with all that it points to.
class Reply : public mmpde_result {
 public:
  explicit Reply(Result result);
  Reply(mmpde_status failure, const char* message);
  Reply(const Reply&) = delete;
  Reply& operator=(const Reply&) = delete;

 private:
  mmpde_array view(const Array& array);
  const mmpde_array* view(const std::vector<Array>& arrays);
  mmpde_block view(const MeshBlock& block);

  Result result_;
  std::string message_;
  ListStore lists_;
};

}  // namespace mmpde
