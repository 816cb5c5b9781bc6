import soundfile
import soxr


def read_audio(path):
    x, r = soundfile.read(path, dtype="float32")
    return x if r == 8000 else soxr.resample(x, r, 8000)
