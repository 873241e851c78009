// Reaching someone who is watching the river: a pip for each fish, the alarm, and staying awake.

const PIP_HZ = { up: 1320, down: 520, undo: 260 };
const PIP_S = 0.09;
let sound = null;
let wakeLock = null;
let isWakeLockRefused = false;

export const maySound = () => sound !== null;

export function allowSound() {
  // An iPhone's silent switch mutes a page's sound unless it is "playback".
  if (!sound && navigator.audioSession) navigator.audioSession.type = "playback";
  sound ??= new AudioContext();
  sound.resume();
}

// A phone suspends the sound when its screen locks.
export const resumeSound = () => sound?.resume();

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

export const mayStayAwake = () => Boolean(navigator.wakeLock) && !isWakeLockRefused;

// A phone that is saving its battery may refuse the lock, or take it back.
async function lockScreenOn() {
  const lock = await navigator.wakeLock?.request("screen").catch(() => null);
  isWakeLockRefused = !lock;
  if (lock) lock.onrelease = () => (wakeLock = null);
  return lock;
}

function letScreenLock(lock) {
  if (!lock) return;
  lock.onrelease = null;
  lock.release();
}

// A sleeping laptop sounds no alarm. Browsers have the lock only on HTTPS and localhost, and
// take it back from a hidden tab.
export function stayAwake(isWanted) {
  if (isWanted && !document.hidden) {
    wakeLock ??= lockScreenOn();
  } else {
    wakeLock?.then(letScreenLock);
    wakeLock = null;
  }
}

// A sleeping page runs no tick, so a refusal from before it slept would never be asked again.
document.addEventListener("visibilitychange", () => document.hidden && stayAwake(false));
