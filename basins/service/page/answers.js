// This file describes what the server answers, as types. docs/service.md explains the routes.

/** @typedef {[re: number, im: number]} Complex */

/**
 * Places along an axis are counted in its cells, so that cell i reaches from i to i + 1.
 * @typedef {[first: number, last: number]} Span
 */

/**
 * @typedef {object} Sweep
 * @property {string} id
 * @property {string} name
 * @property {"queued" | "running" | "done" | "failed" | "cancelled"} state
 * @property {number} progress It runs from 0 to 1.
 * @property {"solving" | "labelling" | null} stage
 * @property {string | null} error
 * @property {string} submitted
 * @property {number | null} position
 * @property {number | null} seconds_left
 * @property {"scheduler" | "workers" | "disk" | null} waiting_for
 */

/**
 * @typedef {object} Dimension
 * @property {string} name
 * @property {"parameter" | "start"} role
 * @property {string} entry It names the unknown or the parameter that is varied.
 * @property {"whole" | "re" | "im"} part
 * @property {"linear" | "log" | "list" | "sobol" | "critical"} spacing
 * @property {number} size
 * @property {boolean} continuous It has values between those of its cells.
 * @property {boolean} endless It goes on past its ends.
 * @property {string | null} units
 * @property {Complex[]} given These are the ends of a range, or all the values of a list.
 */

/** @typedef {{ name: string, value: Complex, whole: boolean }} Parameter */

/**
 * A pattern is white, and this tile holds its opacity by row and column.
 * @typedef {number[][]} Tile
 */

/**
 * A ramp is a list of colours, from the lowest value to the highest.
 * @typedef {object} Colours
 * @property {{ name: string, text: string, colour: string | null }[]} statuses
 * @property {{ text: string, colour: string }[]} attractors The first is for a period of 1.
 * @property {Record<string, string[]>} shades Each colour of a root, in lower case, has a ramp.
 * @property {string[]} gains This ramp is for the iterations that a solver saves.
 * @property {string[]} differences Each kind of difference but the last has a colour.
 * @property {string[]} lines Solvers take turns at these.
 * @property {{ stripes: Tile, bars: Tile, ground: string }} patterns
 */

/**
 * @typedef {object} Study
 * @property {string} name
 * @property {string} title
 * @property {string} route
 * @property {string[]} views
 * @property {boolean} saves It keeps its result in the store, and reads what others have kept.
 * @property {boolean} is_long Nothing else computes it, so its result is new to the others.
 */

/**
 * @typedef {object} Outline
 * @property {string} name
 * @property {string[]} solvers
 * @property {string[]} titles
 * @property {string} caption
 * @property {Dimension[]} dimensions
 * @property {Dimension[]} sampled
 * @property {Parameter[]} parameters
 * @property {number} max_iterations
 * @property {number} orbit_steps
 * @property {number} live_cells
 * @property {number} live_cells_across_parameters
 * @property {number} glance_cells
 * @property {number} glance_cells_across_parameters
 * @property {number | null} quickest_sample
 * @property {Study[]} studies These apply to the sweep.
 * @property {boolean} is_critical
 * @property {string[]} notes
 */

/** @typedef {Outline & Colours} Layout */

/**
 * @typedef {object} LegendEntry
 * @property {number} basin
 * @property {string} colour
 * @property {string} text
 * @property {boolean} striped
 * @property {string} [member] A family is named by one of its roots.
 */

/** @typedef {{ at: number[], colour: string | null, real_part_only: boolean }} Mark */

/**
 * The arrays are in base64, little-endian, and row after row from the bottom. The keys about roots
 * are missing while a store is unfinished.
 * @typedef {object} WindowAnswer
 * @property {Span[]} extent
 * @property {number} width
 * @property {number} height
 * @property {string} status
 * @property {string} iterations
 * @property {string} period
 * @property {string} root
 * @property {string} unlabelled It is the colour of roots that are not yet told apart.
 * @property {LegendEntry[]} legend
 * @property {string} [outside] It has a byte for each root.
 * @property {string} [colours] It has the bytes of red, green and blue for each root.
 * @property {string[] | null} [names]
 * @property {boolean} [has_others]
 * @property {Mark[]} [marks]
 * @property {{ kind: string, saved: string }} [difference]
 */

/**
 * Each whole number from `low` to `high` has a step, which is an index into a ramp.
 * @typedef {{ low: number, high: number, steps: number[] }} Scale
 */

/** @typedef {{ iterations: Scale | null, gains: Scale | null }} Scales */

/**
 * A number that is not finite comes as null.
 * @typedef {object} Orbit
 * @property {string} solver
 * @property {string} status
 * @property {number} iterations
 * @property {string | null} label
 * @property {{ x: Record<string, Complex | null>, residual: number | null }[]} iterates
 */

/**
 * @typedef {object} Table
 * @property {string} title
 * @property {string[]} header
 * @property {string[][]} rows
 * @property {string} alignment It has a ">" for each column that is set to the right.
 * @property {string[]} notes
 */

/**
 * These are the answers to GET, by path.
 * @typedef {{
 *   sweeps: Sweep[],
 *   examples: Record<string, string>,
 *   [path: `${string}?format=tables`]: Table[],
 * }} Got
 */

/**
 * These are the answers to POST, by path.
 * @typedef {{
 *   check: { cells: number, solvers: string[] },
 *   sweeps: Sweep,
 *   "live/layout": Layout,
 *   "live/window": WindowAnswer,
 *   "live/scales": Scales,
 *   "live/orbits": { solvers: Orbit[] },
 * }} Posted
 */

export {};
