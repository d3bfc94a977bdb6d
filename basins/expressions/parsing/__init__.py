"""From text to expression trees. Text is only matched against a grammar, and never evaluated."""
