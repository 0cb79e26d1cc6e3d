"""Life and reliability: S-N statistics, random vibration, notch roots and surface cracks."""
