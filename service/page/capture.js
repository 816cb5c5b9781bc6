// An audio worklet that passes the microphone on as 16-bit samples.

const PACKET_SAMPLES = 1024;

class Capture extends AudioWorkletProcessor {
  packet = new Int16Array(PACKET_SAMPLES);
  filled = 0;

  process([[samples = []]]) {
    for (const sample of samples) {
      this.packet[this.filled++] = 32767 * Math.max(-1, Math.min(1, sample));
      if (this.filled === PACKET_SAMPLES) {
        this.port.postMessage(this.packet.slice());
        this.filled = 0;
      }
    }
    return true;
  }
}

registerProcessor("capture", Capture);
