"""Small RPC III, TDMS and LabVIEW files, for tests and for fuzzing."""

import io

import numpy as np

FORCE = np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2, 0.5])
STROKE = np.arange(10) / 4 % 1


def rpc3(channels=(("Force", "kN", FORCE), ("Stroke", "mm", STROKE)), kind="<i2", **changes):
    """Frames of 2 samples in groups of 4, so that the last group is not full."""
    scale = 0.25 if "i" in kind else 1.0
    points = len(channels[0][2])
    header = {"FORMAT": "BINARY_IEEE_BIG_END" if ">" in kind else "BINARY"}
    header |= {"NUM_HEADER_BLOCKS": 8, "NUM_PARAMS": 32, "FILE_TYPE": "TIME_HISTORY"}
    header |= {"DATA_TYPE": "SHORT_INTEGER" if "i" in kind else "FLOATING_POINT"}
    header |= {"DELTA_T": 0.01, "CHANNELS": len(channels), "FRAMES": points // 2}
    header |= {"PTS_PER_FRAME": 2, "PTS_PER_GROUP": 4}
    for number, (name, unit, _) in enumerate(channels, 1):
        for key, value in (("DESC", name), ("UNITS", unit), ("SCALE", scale)):
            header[f"{key}.CHAN_{number}"] = value
    records = (f"{key:\0<32}{value!s:\0<96}" for key, value in (header | changes).items())
    samples = np.array([np.pad(values, (0, -points % 4)) / scale for *_, values in channels])
    groups = samples.reshape(len(channels), -1, 4).swapaxes(0, 1)
    return "".join(records).encode().ljust(8 * 512, b"\0") + groups.astype(kind).tobytes()


def tdms():
    """In two segments, with a slower channel beside the others."""
    from nptdms import ChannelObject, RootObject, TdmsWriter

    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        for rows in (slice(6), slice(6, None)):
            channels = [
                ChannelObject(
                    "Test", name, values[rows], {"unit_string": unit, "wf_increment": 0.01}
                )
                for name, unit, values in (("Force", "kN", FORCE), ("Stroke", "mm", STROKE))
            ]
            writer.write_segment([RootObject({"Material": "steel"}), *channels])
        writer.write_segment([ChannelObject("Test", "Room", np.array([21], "i2"))])
    return file.getvalue()


def labview(x_columns="One", separator="\t", decimal=".", segments=1):
    def line(*cells):
        return separator.join(str(cell).replace(".", decimal) for cell in cells) + "\r\n"

    def of_channels(key, one, other):
        return line(key, one, *[""] * (x_columns == "Multi"), other, "")

    text = line("LabVIEW Measurement", "") + line("Writer_Version", 2)
    text += line("Decimal_Separator", ".") + line("X_Columns", x_columns)
    text += line("***End_of_Header***", "")
    second_x = ["X_Value"] * (x_columns == "Multi")
    for rows in np.split(np.arange(10), segments):
        text += (
            line("", "") + line("Channels", 2, "") + of_channels("Samples", len(rows), len(rows))
        )
        text += of_channels("Y_Unit_Label", "kN", "mm") + of_channels("X_Dimension", "Time", "Time")
        text += of_channels("X0", 0.0, 0.0) + of_channels("Delta_X", 0.01, 0.01)
        text += line("***End_of_Header***", "")
        text += line("X_Value", "Force", *second_x, "Stroke", "Comment")
        for row in rows:
            time = "" if x_columns == "No" else row / 100
            remark = ["valve 2"] * int(row == 3)
            text += line(time, FORCE[row], *[time] * len(second_x), STROKE[row], *remark)
    return text.encode()


SAMPLES = {
    "rpc3": lambda: {"integers": rpc3(), "floats": rpc3(kind=">f4")},
    "tdms": lambda: {"segments": tdms()},
    "labview": lambda: {"one": labview(), "none": labview("No", decimal=",", segments=2)},
}
