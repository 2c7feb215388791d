/** `ringtrace/recording`. It only reads and writes events: it starts no tracer, and loads no addon. */
import { EventCollector } from './collector.js'
import type { Collector, CollectorOptions, ReaderOptions, RecordingReader } from './collector-types.js'
import { RecordingEvents } from './events-reader.js'

export type {
  Collector,
  CollectorChange,
  CollectorOptions,
  EventFilter,
  EventFormat,
  EventRow,
  LoadOptions,
  ProcessDetails,
  ReaderOptions,
  RecordingReader,
  RowsOptions,
  SaveOptions,
  TableRow,
} from './collector-types.js'
export type { RecordedEvent } from './timeline-events.js'

/** Opens files, or folders of them, as one recording. Its events are read as they are asked for. */
export function readRecording(
  paths: string | readonly string[],
  options: ReaderOptions = {},
): RecordingReader {
  return new RecordingEvents(paths, options)
}

/** Makes an empty table of events. */
export function createCollector(options: CollectorOptions = {}): Collector {
  return new EventCollector(options)
}
