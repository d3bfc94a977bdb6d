// Each fixed parameter has a slider, and a complex one has two.
/** @import { Complex, Parameter } from "./answers.js" */
/** @import { View } from "./view.js" */
import { make } from "./dom.js";

const MOST_IN_VIEW = 6;
const FEWEST_STEPS = 90;

/**
 * Returns two ends that reach to twice the value. They stop short of 0, at which many problems are
 * degenerate.
 * @param {number} value
 * @param {boolean} isWhole
 */
function endsAround(value, isWhole) {
  if (isWhole) return [Math.min(value, 1, 2 * value), Math.max(2 * value, value + 5)];
  return value === 0 ? [-1, 1] : [value / 10, 2 * value];
}

/**
 * Returns a slider's range, in round steps.
 * @param {number} value
 * @param {boolean} isWhole
 * @param {number[]} former The range takes in these ends too.
 */
export function rangeAround(value, isWhole, former = []) {
  const ends = [...endsAround(value, isWhole), ...former];
  const low = Math.min(...ends);
  const max = Math.max(...ends);
  const step = isWhole ? 1 : Number(`1e${Math.floor(Math.log10((max - low) / FEWEST_STEPS))}`);
  // A slider counts its steps from the lower end, so that end is rounded down to a step.
  const min = Number((Math.floor(low / step + 1e-9) * step).toPrecision(12));
  return { min, max, step };
}

class Slider {
  /** @type {number | null} */
  shown = null;

  /**
   * @param {View} view
   * @param {Parameter} parameter
   * @param {number} part It is 0 for the real part, and 1 for the imaginary one.
   * @param {string} label
   * @param {() => void} changed
   */
  constructor(view, parameter, part, label, changed) {
    this.view = view;
    this.parameter = parameter;
    this.part = part;
    this.range = make("input", { type: "range", ariaLabel: label });
    this.number = make("input", { type: "number", step: "any", ariaLabel: `Value of ${label}` });
    this.element = make(
      "div",
      { className: "control" },
      make("span", {}, label),
      this.range,
      this.number,
    );
    this.reach(parameter.value[part], []);
    /** @param {number} number */
    const set = (number) => {
      const [re, im] = this.value;
      if (Number.isFinite(number))
        view.parameters.set(parameter.name, part === 0 ? [number, im] : [re, number]);
      this.show(true);
      changed();
    };
    this.range.addEventListener("input", () => set(this.range.valueAsNumber));
    this.number.addEventListener("change", () => set(this.number.valueAsNumber));
  }

  /**
   * A parameter that has not been moved may be a formula in those that have, so its value comes
   * from the latest layout.
   * @returns {Complex}
   */
  get value() {
    const { name } = this.parameter;
    const latest = this.view.layout.parameters.find((own) => own.name === name) ?? this.parameter;
    return this.view.parameters.get(name) ?? latest.value;
  }

  /**
   * @param {number} value
   * @param {number[]} former
   */
  reach(value, former) {
    const { min, max, step } = rangeAround(value, this.parameter.whole, former);
    this.range.min = String(min);
    this.range.max = String(max);
    this.range.step = String(step);
  }

  /** Unless it is forced, this leaves alone what is being typed for an unchanged value. */
  show(isForced = false) {
    const value = this.value[this.part];
    const isMoved = this.view.parameters.has(this.parameter.name);
    this.element.classList.toggle("moved", isMoved);
    if (value === this.shown && !isForced) return;
    const [min, max] = [this.range.min, this.range.max].map(Number);
    if (value < min || value > max) this.reach(value, [min, max]);
    this.shown = value;
    this.range.value = String(value);
    this.number.value = String(isMoved ? value : Number(value.toPrecision(5)));
  }
}

export class Sliders {
  /** @type {Slider[]} */
  sliders = [];
  /**
   * The sliders were built for the parameters with these names.
   * @type {string | null}
   */
  names = null;

  /**
   * @param {View} view
   * @param {HTMLElement} element
   * @param {() => void} changed
   */
  constructor(view, element, changed) {
    this.view = view;
    this.element = element;
    this.changed = changed;
    this.reset = make(
      "button",
      { type: "button", className: "link", ariaLabel: "Reset the parameters" },
      "reset",
    );
    this.reset.addEventListener("click", () => {
      view.parameters.clear();
      changed();
    });
  }

  show() {
    const { view } = this;
    const names = String(view.layout.parameters.map(({ name }) => name));
    if (names !== this.names) this.build();
    this.names = names;
    for (const slider of this.sliders) slider.show();
    this.reset.hidden = !view.parameters.size;
  }

  build() {
    this.sliders = this.view.layout.parameters.flatMap((parameter) => {
      const { name, value } = parameter;
      const labels = value[1] === 0 ? [name] : [`Re ${name}`, `Im ${name}`];
      return labels.map(
        (label, part) => new Slider(this.view, parameter, part, label, this.changed),
      );
    });
    const elements = this.sliders.map((slider) => slider.element);
    this.element.replaceChildren(...elements.slice(0, MOST_IN_VIEW));
    if (elements.length) this.element.append(this.reset);
    const rest = elements.slice(MOST_IN_VIEW);
    if (rest.length) {
      const summary = make("summary", {}, `${rest.length} more`);
      this.element.append(make("details", {}, summary, make("div", {}, ...rest)));
    }
  }
}
