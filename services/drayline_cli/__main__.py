import sys

from drayline_cli.main import main

sys.exit(main())
