// Scaling a slide to the screen. Lengths are fractions of the screen, so every projector of one
// shape shows the same slide.

const TEXT = 16; // px before scaling, as in slides.css
const LARGEST = 1 / 21; // the height of text, as a fraction of the screen's
const SMALLEST = 1 / 60; // below this, a slide scrolls
const READABLE = 1 / 38;
const SCROLLERS = ".jp-OutputArea-output, .jp-RenderedHTMLCommon, .cm-scroller, mjx-container[display]";

const scaleFor = (fraction) => (fraction * Math.min(innerHeight, innerWidth * 0.75)) / TEXT;

/** Whether the stage lies within its frame, with nothing cut off at the side. */
export function fits(stage, frame) {
  const cut = (node) => node.scrollWidth > node.clientWidth + 2;
  return (
    stage.getBoundingClientRect().bottom <= frame.getBoundingClientRect().bottom + 1 &&
    ![stage, ...stage.querySelectorAll(`.sca-shown :is(${SCROLLERS})`)].some(cut)
  );
}

/** Enlarge the stage as far as it fits, and say whether the back row can read it. */
export function fit(stage, frame) {
  const set = (name, value) => frame.style.setProperty(`--sca-${name}`, value);
  let [low, high] = [scaleFor(SMALLEST), scaleFor(LARGEST)];
  set("top", "0px");
  frame.scrollTop = 0;
  // Text wraps anew at each scale, so the best one has no formula: bisect.
  for (let scale = high, tries = 0; tries < 8 && low < high; tries++, scale = (low + high) / 2) {
    set("scale", scale);
    if (fits(stage, frame)) low = scale;
    else high = scale;
  }
  set("scale", low);
  const spare = frame.clientHeight - stage.getBoundingClientRect().height;
  set("top", `${Math.max(0, 0.4 * spare)}px`);
  return low >= scaleFor(READABLE);
}
