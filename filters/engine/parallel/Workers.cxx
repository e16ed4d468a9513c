#include "engine/parallel/Workers.h"

#include <array>

#include "engine/mesh/Messages.h"

namespace mmpde {

Workers::ControlMessage Workers::share(const ControlMessage& own) {
  std::array<double, 3> values{static_cast<double>(own.call), own.fraction,
                               own.mustStop ? 1.0 : 0.0};
  communicator_.reduce(values.data(), values.size(), Communicator::Reduction::Max);
  return {static_cast<Call>(values[0]), values[1], values[2] > 0};
}

Communicator::Messages Workers::answer(Communicator::Messages orders, const Work& work) {
  Communicator::Messages answers;
  for (const auto& [leader, order] : deliver(communicator_, std::move(orders))) {
    answers[leader] = work(order);
  }
  return deliver(communicator_, std::move(answers));
}

bool Workers::mayGoOn(double fraction) { return !share({Call::Progress, fraction}).mustStop; }

Communicator::Messages Workers::run(Communicator::Messages orders, const Work& work) {
  share({Call::Work});
  return answer(std::move(orders), work);
}

void Workers::serve(const Work& work, const std::function<bool(double)>& progress) {
  for (double fraction = 0; !isDismissed_;) {
    const ControlMessage told = share({Call::Progress, fraction, progress && !progress(fraction)});
    fraction = told.fraction;
    if (told.call == Call::Work) answer({}, work);
    isDismissed_ = told.call == Call::Dismissal;
  }
}

void Workers::dismiss() {
  if (leads()) {
    share({Call::Dismissal});
  } else {
    serve(nullptr, nullptr);
  }
}

}  // namespace mmpde
