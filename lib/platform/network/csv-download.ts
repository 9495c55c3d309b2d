export interface CsvPage<Row> {
  rows: Row[];
  /** Absent on the last page. */
  next?: (() => Promise<CsvPage<Row>>) | undefined;
}

// A spreadsheet would run a cell that starts with = + - or @, so such a cell gets a leading apostrophe.
const format = { escape_formulas: true, quoted_string: true, record_delimiter: "windows" } as const;

/** Reads each page as the client takes the last. A failure breaks the download, so that no part passes for the whole. */
export async function csvDownload<Row>(
  fileName: string,
  columns: Record<string, (row: Row) => string | null | undefined>,
  first: CsvPage<Row>,
): Promise<Response> {
  const { stringify } = await import("csv-stringify/sync");
  const encoder = new TextEncoder();
  let page = first;
  const body = new ReadableStream<Uint8Array>({
    start: (stream) => stream.enqueue(encoder.encode(stringify([Object.keys(columns)], { ...format, bom: true }))),
    async pull(stream) {
      const lines = page.rows.map((row) => Object.values(columns).map((cell) => cell(row)));
      stream.enqueue(encoder.encode(stringify(lines, format)));
      if (page.next) page = await page.next();
      else stream.close();
    },
  });
  const headers = {
    "content-type": "text/csv; charset=utf-8",
    "content-disposition": `attachment; filename="${fileName}"`,
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  };
  return new Response(body, { headers });
}
