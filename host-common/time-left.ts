export function formatDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Give the result every fraction of a call's progress. It says how long the current task will take, once it can tell. */
export function timeLeft(): (fraction: number) => string | undefined {
  let started = Date.now();
  let last = 0;
  return (fraction) => {
    if (fraction < last) started = Date.now();
    last = fraction;
    const elapsed = (Date.now() - started) / 1000;
    return fraction > 0.02 && elapsed > 0.5 ? formatDuration((elapsed * (1 - fraction)) / fraction) : undefined;
  };
}
