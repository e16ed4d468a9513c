"""Debian 12's ParaView loads no Python plugin without this, and the GUI loads them as it starts."""

import inspect

vars(inspect).setdefault("getargspec", inspect.getfullargspec)
