"""python -m surface_mmpde IN OUT [--property value ...]"""

import sys

from .command import main

sys.exit(main())
