import { existsSync } from 'node:fs';
import type { TestInfo } from '@playwright/test';
import { checkOptions } from '../../checks/options';
import { lacksCors } from '../../http/cors';
import { toFetchResponse } from '../../http/fetch-response';
import { formatValue, shortenList } from '../../http/masking/format-value';
import type { RequestData } from '../../http/request-data';
import { DATA, type Subject } from '../../matchers/subject';
import { controlOf } from '../../handlers/route-control';
import type { Route, RouteHandler } from '../../handlers/types';
import { Destination } from './destination';
import { digestOf } from './key-digest';
import { Ledger, type Take } from './ledger';
import { Logins } from './logins';
import { type Mode, modeOf, OPTIONS, type ReplayOptions } from './options';
import type { Played } from './played';
import { Player } from './player';
import { readHar, type Recording } from './read';
import { type Recorded, requestContent } from './read-entry';
import { Recorder } from './recorder';
import { Redactor } from './redact';
import { Relocation, withCorsFor } from './relocation';
import { tidyUp } from './save';
import type { RecordedRequest } from './signature';
import { toTaken } from './to-taken';
import { nextTurn, type Turn } from './turns';
import { isWrite, type Span } from './writes';

export type { ReplayOptions };

const MAX_FLAWS = 5;

interface Host {
  warn(message: string): void;
  hint(message: string): void;
  test: TestInfo | undefined;
  /** Stands for the network that the mock belongs to. */
  network: object;
}

/** The mock behind `network.replay`. With no path, the file is the running test's own. */
export class Replay {
  /** The file as messages name it. */
  readonly name: string;
  readonly #options: ReplayOptions;
  readonly #host: Host;
  readonly #destination: Destination;
  readonly #turn: Turn;
  readonly #mode: Mode;
  readonly #relocation: Relocation;
  readonly #redactor: Redactor;
  readonly #player: Player;
  readonly #ledger: Ledger;
  readonly #recorder: Recorder;
  readonly #logins = new Logins();
  readonly #playedWrites: (Span & { entry: Recorded })[] = [];
  #take: Take | undefined;

  constructor(harPath: string | undefined, options: ReplayOptions, host: Host) {
    if (harPath !== undefined && (typeof harPath !== 'string' || !harPath))
      throw new TypeError(`Expected the path of a HAR file, received ${formatValue(harPath)}.`);
    checkOptions(OPTIONS, options);
    const { ignore = {}, order = 'writes', redact = true, origins = {} } = options;
    this.#options = options;
    this.#host = host;
    this.#destination = new Destination(harPath, host.test);
    this.name = this.#destination.name;
    this.#mode = modeOf(options.mode, this.#destination.updatesSnapshots);
    this.#relocation = new Relocation(Object.entries(origins));
    this.#redactor = new Redactor(redact, ignore);
    this.#recorder = new Recorder(this.name);

    const { entries = [], flaws = [] } = this.#open() ?? {};
    if (flaws.length > 0)
      host.warn([`Parts of ${this.name} cannot be replayed:`, ...shortenList(flaws, MAX_FLAWS)].join('\n  '));
    this.#ledger = Ledger.of(this.#destination, entries);
    const playable = this.#mode === 'record' ? [] : entries.map((entry) => this.#relocation.entry(entry));
    this.#turn = nextTurn(this.#destination, host.network);
    this.#player = new Player(playable, ignore, order, this.#destination.owner, this.#turn.number);
    const unplaced = options.order === 'writes' && this.#player.unplaced;
    if (unplaced) {
      throw new Error(
        `${this.name} cannot be replayed with order: 'writes', as it does not say which reads came before which writes: see ${unplaced}. ` +
          `Delete it, and record it again ${this.#destination.howToRecord('record')}.`,
      );
    }
  }

  readonly handler: RouteHandler = (route, request) => {
    const data = (request as Subject)[DATA];
    const sent = this.#describe(data);
    const message = { url: sent.url, headers: Object.entries(sent.headers), body: sent.body };
    const found = this.#player.next({
      ...this.#logins.asRecorded(sent),
      credentials: () => this.#redactor.credentialsOf(message),
      isExact: this.#mode !== 'replay',
    });
    if (found && 'entry' in found) return this.#play(route, sent, found);
    if (this.#mode !== 'replay') {
      if (this.#playedWrites.length > 0) {
        this.#host.warn(
          `${this.name} answered a write itself, so the real server has not had that, and what is recorded after it may be wrong. ` +
            `Record the whole test ${this.#destination.howToRecord('record')}.`,
        );
      }
      return this.#recorder.record(route, request);
    }
    if (this.#options.notFound === 'fallback') return route.fallback();
    const why = found?.why ?? this.#player.explainMiss(sent);
    const fix = `Record it ${this.#destination.howToRecord('record-missing')}, or name what varies in the ignore option.`;
    throw new Error([`${this.name} has no entry for this request.`, '', ...why, '', fix].join('\n'));
  };

  readonly onDispose = async (passedSoFar: boolean): Promise<void> => {
    const { doubt } = this.#player;
    await (this.#mode === 'replay' ? tidyUp(this.#destination.file) : this.#save(passedSoFar && !doubt));
    if (doubt) throw new Error(`${this.name} ${doubt}`);
  };

  readonly onFailure = async (): Promise<void> => {
    if (!this.#take || this.#take.hasFailed) return;
    this.#take.hasFailed = true;
    await this.#ledger.save(this.#take);
  };

  async #save(passedSoFar: boolean): Promise<void> {
    const { file, isOwn } = this.#destination;
    const { ignore: ignored = {} } = this.#options;
    const captured = await this.#recorder.captured();
    if (!captured) return;
    // What is recorded under `origins` goes into the file as the rest of it is.
    const back = this.#relocation.reversed;
    const moved = captured.map((one) => back.captured(one));
    const taken = toTaken(moved, this.#playedWrites, this.#redactor, ignored);
    const replaces = this.#mode === 'record';
    const changesFile = taken.length > 0 || (isOwn && replaces);
    if (!changesFile && existsSync(file)) return;
    const take = { taken, ignored, turn: this.#turn, replaces, hasFailed: !passedSoFar };
    await this.#ledger.save(take);
    this.#take = take;
  }

  /** Reads the file even when recording, so that a broken one is reported now and not written over. */
  #open(): Recording | undefined {
    const destination = this.#destination;
    const { file } = destination;
    const recording = existsSync(file) ? readHar(file) : undefined;
    if (this.#mode === 'replay') {
      if (recording) return recording;
      const how = destination.howToRecord('record');
      const first = this.#options.mode === 'replay' ? ", after taking out mode: 'replay'" : '';
      throw new Error(`The HAR file ${file} does not exist. Record it ${how}${first}.`);
    }
    if (recording?.zipped || /\.zip$/i.test(file))
      throw new Error(`Cannot record into ${file}: a zip can only be replayed. Give the path of a .har file.`);
    if (destination.isSharedByShards) {
      throw new Error(
        `Cannot record into ${file} in a sharded run: each shard would save a file without what the others recorded. ` +
          'Record without --shard, or call replay() with no path, so that each test has a file of its own.',
      );
    }
    return recording;
  }

  #describe({ method, url: given, headers, body }: RequestData): RecordedRequest {
    const url = this.#relocation.text(given);
    return {
      method,
      url,
      headers,
      contentType: headers['content-type'] ?? '',
      body: body.bytes && requestContent(body.bytes, headers),
      isWithheld: body.state !== 'available',
      digest: digestOf(url, this.#options.ignore ?? {}),
    };
  }

  #play(route: Route, sent: RecordedRequest, { entry, response, caveat, hint }: Played): Promise<void> {
    if (caveat) this.#host.warn(`Entry ${entry.number} of ${this.name} ${caveat}.`);
    if (hint) this.#host.hint(`Entry ${entry.number} of ${this.name} ${hint}.`);
    controlOf(route).replays(`entry ${entry.number} of ${this.name}`);
    if (!response) return route.abort('failed');
    if (this.#mode !== 'replay' && isWrite(entry.request))
      this.#playedWrites.push({ entry, sentAt: this.#recorder.tick(), answeredAt: this.#recorder.tick() });
    const answer = this.#logins.answer(sent, entry, response);
    const headers = withCorsFor(answer.headers, entry.request.headers.origin, sent.headers.origin);
    // What the page could not read when it was recorded stays unreadable.
    const cors = lacksCors(answer, entry.request) ? false : undefined;
    return route.fulfill({ response: toFetchResponse({ ...answer, headers }), cors });
  }
}
