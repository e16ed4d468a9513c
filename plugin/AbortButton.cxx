#include "AbortButton.h"

#include <vtkAdaptSurfaceMesh.h>
#include <vtkCallbackCommand.h>
#include <vtkNew.h>
#include <vtkSMProxy.h>
#include <vtkSMProxyManager.h>

#include <QApplication>
#include <QElapsedTimer>
#include <QKeyEvent>
#include <QMouseEvent>
#include <QPointer>
#include <QToolButton>
#include <optional>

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

QPoint screenPosition(const QMouseEvent& event) {
#if QT_VERSION_MAJOR >= 6
  return event.globalPosition().toPoint();
#else
  return event.globalPos();
#endif
}

/// While it lives, the abort button and Escape stop the filter, and other input is dropped.
class AbortListener : public QObject {
 public:
  explicit AbortListener(vtkAlgorithm* filter) : filter_(filter), button_(findAbortButton()) {
    wasEnabled_ = button_ && button_->isEnabled();
    if (button_) button_->setEnabled(true);
    QCoreApplication::instance()->installEventFilter(this);
  }
  ~AbortListener() override {
    if (button_) button_->setEnabled(wasEnabled_);
  }

 protected:
  // ParaView's own filter stops clicks at the window, before they can reach the button.
  bool eventFilter(QObject* /*receiver*/, QEvent* event) override {
    if (asksToAbort(event)) filter_->AbortExecuteOn();
    if (event->type() == QEvent::Close) event->ignore();
    return event->type() == QEvent::Close || event->type() == QEvent::Shortcut ||
           dynamic_cast<QInputEvent*>(event);
  }

 private:
  bool asksToAbort(QEvent* event) const {
    if (event->type() == QEvent::KeyPress || event->type() == QEvent::ShortcutOverride) {
      return static_cast<QKeyEvent*>(event)->key() == Qt::Key_Escape;
    }
    return event->type() == QEvent::MouseButtonPress && button_ &&
           button_->rect().contains(
               button_->mapFromGlobal(screenPosition(*static_cast<QMouseEvent*>(event))));
  }

  vtkAlgorithm* filter_;
  QPointer<QToolButton> button_;
  bool wasEnabled_;
};

class AbortWatcher : public vtkCommand {
 public:
  static AbortWatcher* New() { return new AbortWatcher; }

  void Execute(vtkObject* caller, unsigned long event, void* /*data*/) override {
    if (event == StartEvent) {
      clock_.start();
    } else if (event == EndEvent) {
      listener_.reset();
      clock_.invalidate();
    } else if (clock_.isValid() && clock_.hasExpired(kQuietMilliseconds)) {
      if (!listener_) listener_.emplace(static_cast<vtkAlgorithm*>(caller));
      QCoreApplication::processEvents(QEventLoop::ExcludeSocketNotifiers);
    }
  }

 private:
  QElapsedTimer clock_;
  std::optional<AbortListener> listener_;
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
