export const limits = {
  bodyBytes: 1024 * 1024,
  batchSize: 1000,
  publicBatchSize: 100,
  preTuples: 100,
  nameLength: 200,
  opaqueIdLength: 255,
  passwordMinLength: 8,
  passwordMaxLength: 1024,
  pageSizeDefault: 50,
  pageSizeMax: 200,
  // The next two are also written into flametrench.evaluate_all.
  ruleDepth: 25,
  ruleFanOut: 1024,
  ruleSteps: 50_000,
  relationsPerCheck: 100,
  listSteps: 200_000,
  /** The objects of one type on the way to a result of `allowed_objects`. */
  listedInSql: 1_000_000,
  shareDays: 365,
  fieldBytes: 16 * 1024,
  pictureBytes: 512 * 1024,
  eventBytes: 64 * 1024,
} as const;
