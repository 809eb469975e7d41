/** The data do not support the calculation that was asked for. The message says why. */
export class DataError extends Error {}
