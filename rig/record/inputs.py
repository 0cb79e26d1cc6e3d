"""What a record keeps of a test besides its text."""

import io

import numpy as np

from rig.plan.testfile.model import FatigueTest
from rig.record.schema import TEST_INPUT


def attachments_of(test: FatigueTest) -> dict[str, bytes]:
    """The files that it names, and the first block of each spectrum."""
    attachments = {TEST_INPUT + name: data for name, data in test.files.items()}
    seen = set()
    for index, programme in enumerate(test.programmes()):
        # The steps of a repeated group share their blocks.
        if programme.spectrum is not None and test.location_of(index) not in seen:
            seen.add(test.location_of(index))
            block, file = programme.spectrum.first_block, io.BytesIO()
            np.save(file, np.array([block.valley, block.peak]))
            attachments[f"step-{index + 1}-block.npy"] = file.getvalue()
    return attachments
