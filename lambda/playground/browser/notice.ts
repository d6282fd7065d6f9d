import { find, setText } from './dom.ts';

let ticking: ReturnType<typeof setInterval> | undefined;

function clockText(seconds: number): string {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const two = (value: number): string => String(value).padStart(2, '0');
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}`;
}

/** Replaces the notice, and any countdown with it. Without a message, hides it. */
export function showNotice(message = ''): void {
  clearInterval(ticking);
  find('#notice').hidden = !message;
  setText('#notice p', message);
  setText('#notice b', '');
}

export function showCountdown(message: string, seconds: number, atEnd: () => void): void {
  showNotice(message);
  // Counted against the clock, as a tab in the background gets few ticks.
  const end = Date.now() + seconds * 1000;
  function tick(): void {
    const left = Math.ceil((end - Date.now()) / 1000);
    setText('#notice b', clockText(Math.max(0, left)));
    if (left > 0) return;
    clearInterval(ticking);
    atEnd();
  }
  ticking = setInterval(tick, 250);
  tick();
}
