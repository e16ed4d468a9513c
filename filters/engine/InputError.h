#pragma once

#include <stdexcept>

namespace mmpde {

/// The input cannot be used. The message is written for the user: the cause, then what to do.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace mmpde
