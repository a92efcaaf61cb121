// The registers of x = base * exp(drift). Prefixed to the stages that move or probe it.

const INVERSE_GAIN = 2u;
const BASE = 3u;
const DRIFT = 4u;
const FLOOR = 5u;
const CEILING = 6u;

const MOST_PRODUCT = 1e15;
