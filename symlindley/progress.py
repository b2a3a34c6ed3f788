"""Long work reports its stages to the ``symlindley`` logger, at level INFO."""

import logging

logger = logging.getLogger("symlindley")
report = logger.info
