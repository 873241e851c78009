// Reaching someone who is watching the river: a pip for each fish, the alarm, and staying awake.

const PIP_HZ = { up: 1320, down: 520, undo: 260 };
const PIP_S = 0.09;
let sound = null;
let wakeLock = null;

export const maySound = () => sound !== null;

export function allowSound() {
  sound ??= new AudioContext();
  sound.resume();
}

function pip(hertz) {
  const { sampleRate } = sound;
  const buffer = new AudioBuffer({ length: Math.round(PIP_S * sampleRate), sampleRate });
  const wave = buffer.getChannelData(0);
  for (let at = 0; at < wave.length; at++) {
    const fade = 1 - at / wave.length;
    wave[at] = 0.5 * fade * Math.sin((2 * Math.PI * hertz * at) / sampleRate);
  }
  const source = new AudioBufferSourceNode(sound, { buffer });
  source.connect(sound.destination);
  source.start();
}

// `what` is "up", "down" or "undo".
export function confirmTap(button, what) {
  button.animate({ boxShadow: ["inset 0 0 0 60px #e69f00", "inset 0 0 0 60px #e69f0000"] }, 350);
  navigator.vibrate?.(25);
  allowSound();
  pip(PIP_HZ[what]);
}

export function ring() {
  allowSound();
  navigator.vibrate?.([400, 200, 400]);
  for (let beep = 0; beep < 6; beep++) {
    const tone = new OscillatorNode(sound, { frequency: beep % 2 ? 660 : 880 });
    tone.connect(sound.destination);
    tone.start(sound.currentTime + 0.45 * beep);
    tone.stop(sound.currentTime + 0.45 * beep + 0.3);
  }
}

// A sleeping laptop sounds no alarm. Browsers have the lock only on HTTPS and localhost, and
// take it back from a hidden tab.
export function stayAwake(isWanted) {
  if (isWanted && !document.hidden) {
    wakeLock ??= navigator.wakeLock?.request("screen").catch(() => null);
  } else {
    wakeLock?.then((lock) => lock?.release());
    wakeLock = null;
  }
}
