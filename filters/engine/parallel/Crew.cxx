#include "engine/parallel/Crew.h"

#include <array>

#include "engine/parallel/Messages.h"

namespace mmpde {

Crew::Tidings Crew::share(const Tidings& own) {
  std::array<double, 3> values{static_cast<double>(own.call), own.fraction,
                               own.mustStop ? 1.0 : 0.0};
  communicator_.reduce(values.data(), values.size(), Communicator::Reduction::Max);
  return {static_cast<Call>(values[0]), values[1], values[2] > 0};
}

Communicator::Messages Crew::answer(Communicator::Messages orders, const Work& work) {
  Communicator::Messages answers;
  for (const auto& [leader, order] : deliver(communicator_, std::move(orders))) {
    answers[leader] = work(order);
  }
  return deliver(communicator_, std::move(answers));
}

bool Crew::mayGoOn(double fraction) { return !share({Call::Progress, fraction}).mustStop; }

Communicator::Messages Crew::run(Communicator::Messages orders, const Work& work) {
  share({Call::Work});
  return answer(std::move(orders), work);
}

void Crew::serve(const Work& work, const std::function<bool(double)>& progress) {
  for (double fraction = 0; !isDismissed_;) {
    const Tidings told = share({Call::Progress, fraction, progress && !progress(fraction)});
    fraction = told.fraction;
    if (told.call == Call::Work) answer({}, work);
    isDismissed_ = told.call == Call::Dismissal;
  }
}

void Crew::dismiss() {
  if (leads()) {
    share({Call::Dismissal});
  } else {
    serve(nullptr, nullptr);
  }
}

}  // namespace mmpde
