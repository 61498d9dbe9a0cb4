// The parts of the public API that the dashboard reads. /openapi.json has them in full.

type Unit = "money" | "percent" | "count" | "plain" | "years" | "months" | "number";
type Row = Record<string, any>;
type Page<Item> = { items: Item[]; next: string | null };
type Warning = { code: string; message: string };
type Fault = { detail: string; pointer?: string; file?: string; line?: number };
type FileDigest = { name: string; bytes: number; sha256: string };
type Figure = { name: string; label: string; unit: Unit };
type JobRequest = { kind: string; label?: string | null; seed?: number | null; params: Row };
type Example = { name: string; kind: string; files: string[] };

interface Kind {
  name: string;
  title: string;
  question: string;
  example: JobRequest;
  headline: string[];
  figures: Figure[];
}

interface Job {
  id: string;
  kind: string;
  label: string | null;
  status: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  progress: { done: number; total: number };
  seed: number;
  held: boolean;
  created_at: string;
  started_at: string | null;
  finished_at: string | null;
  error: { detail: string; errors?: Fault[] } | null;
}

interface Result {
  summary: Row;
  tables: Record<string, Row[]>;
  downloads: { name: string; rows: number }[];
  provenance: {
    seed: number;
    engine_version: string;
    params: Row;
    datasets: { reference: string; name: string; version: number | null }[];
  };
}

interface Reading {
  file: string;
  container: string;
  encoding: string | null;
  separator: string | null;
  sheet: string | null;
  decimal: string | null;
  units: string | null;
  date_order: string | null;
  lines: [number, number] | null;
  skipped_lines: number[];
  columns: Record<string, string>;
}

interface Dataset {
  id: string;
  name: string;
  version: number;
  kind: string;
  created_at: string;
  options: Record<string, string>;
  files: FileDigest[];
  warnings: Warning[];
  summary: {
    rows: number;
    ages?: [number, number];
    years?: [number, number];
    dates?: [string, string];
    durations?: [number, number];
    sexes?: string[];
    series?: string[];
    bands?: { product: string; first_age: number; policies: number; benefit: number }[];
    missing_cells: number;
    read: Reading[];
    guesses: string[];
  };
}

interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  enum?: unknown[];
  const?: unknown;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  oneOf?: Schema[];
  anyOf?: Schema[];
  allOf?: Schema[];
}

/** What an element can hold. Strings become text, never markup. */
type Content = Node | string | false | null | undefined | Content[];

/** A page of the dashboard. Its signal is aborted when the user leaves it. */
type View = (signal: AbortSignal, ...parts: string[]) => Promise<Content>;

type Axis = { label: string; unit: "plain" | "number" | "percent" | "date"; isLogarithmic?: boolean };
type Line = { name: string; points: number[][]; isDots?: boolean };
