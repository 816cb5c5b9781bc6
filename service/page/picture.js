// The waveform over the LPC spectrogram, with one candidate's words marked.

const WORDS_HEIGHT = 28;
const WAVE_HEIGHT = 58;
const AXIS_HEIGHT = 20;
const SHADES = [[11, 22, 26], [14, 54, 70], [17, 122, 118], [120, 206, 150], [255, 246, 190]];

function shade(level) {
  const position = Math.min((level / 255) ** 1.5 * (SHADES.length - 1), SHADES.length - 1.001);
  const [low, high] = SHADES.slice(Math.floor(position));
  return low.map((part, at) => part + (high[at] - part) * (position % 1));
}

function spectrogram({ columns, bins, spectrogram: encoded }) {
  const levels = atob(encoded);
  const colours = Array.from({ length: 256 }, (_, level) => [...shade(level), 255]);
  const image = new ImageData(columns, bins);
  for (let at = 0; at < levels.length; at++) {
    const pixel = (bins - 1 - (at % bins)) * columns + Math.floor(at / bins);
    image.data.set(colours[levels.charCodeAt(at)], 4 * pixel);
  }
  const canvas = new OffscreenCanvas(columns, bins);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

export function draw(canvas, audio, words) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  const x = (seconds) => (seconds / audio.duration) * width;
  const [top, bottom] = [WORDS_HEIGHT + WAVE_HEIGHT, height - AXIS_HEIGHT];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.fillStyle = `rgb(${SHADES[0]})`;
  pen.fillRect(0, 0, width, height);
  pen.drawImage(spectrogram(audio), 0, top, width, bottom - top);

  const scale = (WAVE_HEIGHT / 2 - 3) / Math.max(0.01, ...audio.waveform.flat().map(Math.abs));
  pen.fillStyle = "#6fdccf";
  audio.waveform.forEach(([low, high], column) => {
    const y = WORDS_HEIGHT + WAVE_HEIGHT / 2 - high * scale;
    pen.fillRect((column * width) / audio.columns, y, width / audio.columns + 0.4, (high - low) * scale + 0.6);
  });

  pen.textBaseline = "middle";
  pen.textAlign = "center";
  pen.font = "600 13px system-ui, sans-serif";
  for (const { word, start, end } of words) {
    pen.fillStyle = "#ffffff1c";
    pen.fillRect(x(start), 0, x(end - start), WORDS_HEIGHT);
    pen.fillStyle = "#ffffff70";
    for (const edge of [start, end]) pen.fillRect(Math.round(x(edge)), 0, 1, bottom);
    pen.fillStyle = "#fff";
    pen.fillText(word, x((start + end) / 2), WORDS_HEIGHT / 2 + 1, Math.max(x(end - start) - 4, 1));
  }

  pen.font = "11px system-ui, sans-serif";
  pen.fillStyle = "#b4c7c3";
  const step = [0.2, 0.5, 1, 2, 5, 10, 30, 60, 300, 900].find((seconds) => x(seconds) >= 60) ?? 3600;
  for (let seconds = step; x(seconds) < width - 20; seconds += step) {
    pen.fillText(`${+seconds.toFixed(1)} s`, x(seconds), bottom + AXIS_HEIGHT / 2 + 1);
  }
  pen.textAlign = "left";
  for (const kHz of [1, 2, 3]) pen.fillText(`${kHz} kHz`, 6, bottom - ((bottom - top) * kHz) / 4);
  canvas.ariaLabel = `Waveform and spectrogram of: ${words.map(({ word }) => word).join(" ")}`;
}
