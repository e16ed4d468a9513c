#pragma once

/// Makes the status bar's abort button, and Escape, stop Adapt Surface Mesh. ParaView 5.11 enables
/// that button only for animations. It does nothing outside the GUI, or for a filter on a remote
/// server.
void enableAbortButton();
