// biome-ignore-all lint/suspicious/noEmptyInterface: each gains its settings with its feature.
export interface EntityWriteSettings {}

export interface ColumnWriteSettings {}
