// Defaults that the function needs too, which must not load the schema.

export const DEFAULT_URL_FORMAT = '/media/:job/:name';
export const DEFAULT_QUALITY_TARGET = 70;
