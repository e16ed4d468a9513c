#include "AbortButton.h"

#include <vtkAdaptSurfaceMesh.h>
#include <vtkCallbackCommand.h>
#include <vtkNew.h>
#include <vtkSMProxy.h>
#include <vtkSMProxyManager.h>

#include <QApplication>
#include <QElapsedTimer>
#include <QPointer>
#include <QToolButton>

namespace {

/// Shorter runs end before anyone could press the button, and are spared the event loop.
constexpr int kQuietMilliseconds = 500;

/// Found by its class's name: linking ParaView's GUI would load all of it into every pvpython.
QToolButton* findAbortButton() {
  for (QWidget* widget : QApplication::allWidgets()) {
    if (widget->inherits("pqProgressWidget")) return widget->findChild<QToolButton*>();
  }
  return nullptr;
}

class AbortWatcher : public vtkCommand {
 public:
  static AbortWatcher* New() { return new AbortWatcher; }

  void Execute(vtkObject* caller, unsigned long event, void* /*data*/) override {
    if (event == StartEvent) {
      clock_.start();
    } else if (event == EndEvent) {
      release();
    } else if (clock_.isValid() && clock_.hasExpired(kQuietMilliseconds)) {
      listen(static_cast<vtkAlgorithm*>(caller));
    }
  }

 private:
  void listen(vtkAlgorithm* filter) {
    if (!button_) {
      button_ = findAbortButton();
      if (!button_) return;
      wasEnabled_ = button_->isEnabled();
      button_->setEnabled(true);
      pressed_ =
          QObject::connect(button_, &QToolButton::pressed, [=] { filter->AbortExecuteOn(); });
    }
    // While progress is shown, ParaView lets the keyboard and mouse reach only this button.
    QCoreApplication::processEvents(QEventLoop::ExcludeSocketNotifiers);
  }

  void release() {
    QObject::disconnect(pressed_);
    if (button_) button_->setEnabled(wasEnabled_);
    button_.clear();
    clock_.invalidate();
  }

  QElapsedTimer clock_;
  QPointer<QToolButton> button_;
  QMetaObject::Connection pressed_;
  bool wasEnabled_ = false;
};

void watchNewFilter(vtkObject* /*manager*/, unsigned long /*event*/, void* /*client*/, void* data) {
  const auto* registered = static_cast<vtkSMProxyManager::RegisteredProxyInformation*>(data);
  vtkSMProxy* proxy = registered ? registered->Proxy : nullptr;
  if (!proxy || qstrcmp(registered->GroupName, "sources") != 0 ||
      qstrcmp(proxy->GetXMLName(), "AdaptSurfaceMesh") != 0) {
    return;
  }
  auto* filter = vtkAdaptSurfaceMesh::SafeDownCast(proxy->GetClientSideObject());
  // Renaming a filter registers it again.
  constexpr auto kMark = vtkCommand::UserEvent;
  if (!filter || filter->HasObserver(kMark)) return;
  const vtkNew<AbortWatcher> watcher;
  for (const auto event :
       {vtkCommand::StartEvent, vtkCommand::ProgressEvent, vtkCommand::EndEvent, kMark}) {
    filter->AddObserver(event, watcher);
  }
}

}  // namespace

void enableAbortButton() {
  if (!qobject_cast<QApplication*>(QCoreApplication::instance())) return;
  // A test script's next step would be played from within the run.
  if (!QCoreApplication::arguments().filter("--test-script").isEmpty()) return;
  const vtkNew<vtkCallbackCommand> observer;
  observer->SetCallback(watchNewFilter);
  vtkSMProxyManager::GetProxyManager()->AddObserver(vtkCommand::RegisterEvent, observer);
}
