import {
  type ContextId,
  describeEnd,
  H248_ERRORS,
  type H248Action,
  type H248Command,
  type H248Stream,
  Ids,
  IQ,
  type IqInterface,
  readEnd,
  terminationName,
} from '@reims/epc';
import type { NodeContext } from '@reims/runtime';
import type { Network } from './network.ts';
import { Stream } from './stream.ts';

interface Termination {
  readonly behindPgw: boolean;
  /** Towards a UA that is not behind the PGW. */
  readonly facesUa: boolean;
  latches: boolean;
  readonly streams: Map<number, Stream>;
}

/** The terminations of one call leg, by name. */
type Context = Map<string, Termination>;

class Refusal extends Error {
  readonly code: number;

  constructor(kind: keyof typeof H248_ERRORS, text: string) {
    super(text);
    this.code = H248_ERRORS[kind];
  }
}

const MODES = ['SendReceive', 'SendOnly', 'ReceiveOnly', 'Inactive'];
const INTERFACES: IqInterface[] = ['access', 'pdn', 'core'];

/** The contexts of one P-CSCF, and its commands on them (H.248.1 7.2). Run one call at a time. */
export class Contexts {
  private readonly ids = new Ids();
  private readonly byId = new Map<ContextId, Context>();

  constructor(
    private readonly node: NodeContext,
    private readonly network: Network,
  ) {}

  get size(): number {
    return this.byId.size;
  }

  /** The first command that fails ends the action, and those before it stand (H.248.1 8). */
  async perform(action: H248Action): Promise<H248Action> {
    // Text has no place for the two highest ids, which mean `$` and `*`.
    const id = action.context === '$' ? (this.ids.next() % 2 ** 31) + 1 : action.context;
    if (action.context === '$') this.byId.set(id, new Map());
    const commands: H248Command[] = [];
    try {
      for (const command of action.commands) commands.push(...(await this.run(id, command)));
      return { context: id, commands };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { context: id, commands, error: { code: error.code, text: error.message } };
    } finally {
      if (this.byId.get(id)?.size === 0) this.byId.delete(id);
    }
  }

  async releaseAll(): Promise<void> {
    const terminations = [...this.byId.values()].flatMap((context) => [...context.values()]);
    this.byId.clear();
    await Promise.all(terminations.map(close));
  }

  private async run(id: ContextId, command: H248Command): Promise<H248Command[]> {
    const { name, termination } = command;
    if (name === 'AuditValue' && termination === 'ROOT') return [{ name, termination }];
    if (!['Add', 'Modify', 'Subtract'].includes(name)) throw new Refusal('unknownCommand', 'no such command here');
    const context = this.byId.get(id);
    if (!context) throw new Refusal(typeof id === 'number' ? 'unknownContext' : 'illegalAction', `no context ${id}`);
    if (name === 'Add') return [await this.add(context, command)];

    const chosen = [...context].filter(
      ([each]) => each === termination || (termination === '*' && name === 'Subtract'),
    );
    if (!chosen[0]) throw new Refusal('unknownTermination', 'no such termination in this context');
    if (name === 'Modify')
      return [{ name, termination, streams: await this.configure(context, chosen[0][1], command) }];
    for (const [each] of chosen) context.delete(each);
    await Promise.all(chosen.map(([, each]) => close(each)));
    return chosen.map(([each]) => ({ name, termination: each }));
  }

  private async add(context: Context, command: H248Command): Promise<H248Command> {
    const where = INTERFACES.find((each) => terminationName(each, '$') === command.termination);
    if (!where) throw new Refusal('unknownTermination', `expected a name such as ${terminationName('core', '$')}`);
    if (context.size === 2) throw new Refusal('tooManyTerminations', 'a context holds two terminations');
    const termination: Termination = {
      behindPgw: where === 'pdn',
      facesUa: where === 'access',
      latches: false,
      streams: new Map(),
    };
    try {
      const streams = await this.configure(context, termination, command);
      const name = terminationName(where, this.ids.next());
      context.set(name, termination);
      return { name: 'Add', termination: name, streams };
    } catch (error) {
      await close(termination);
      throw error;
    }
  }

  /** Gives the Local descriptors that were asked for. */
  private async configure(context: Context, termination: Termination, { streams = [], signals }: H248Command) {
    if (signals?.some((signal) => signal !== IQ.latch)) throw new Refusal('unknownSignal', `only ${IQ.latch} is known`);
    if (signals) termination.latches = signals.length > 0;
    const locals: H248Stream[] = [];
    for (const descriptor of streams) {
      const { id } = descriptor;
      const stream = termination.streams.get(id) ?? (await this.openStream(context, termination, id));
      this.apply(stream, descriptor);
      if (descriptor.local !== undefined) locals.push({ id, local: describeEnd(stream.local) });
    }
    return locals.length > 0 ? locals : undefined;
  }

  private async openStream(context: Context, termination: Termination, id: number): Promise<Stream> {
    const { maxStreams } = this.node.config.agw;
    if (termination.streams.size >= maxStreams) throw new Refusal('noResources', `agw.maxStreams is ${maxStreams}`);
    const ports = await this.network.reserve(termination.facesUa);
    if (!ports) throw new Refusal('noResources', 'no media port is free');
    const stream = new Stream(this.network, ports, termination, () => {
      for (const other of context.values()) if (other !== termination) return other.streams.get(id);
      return undefined;
    });
    termination.streams.set(id, stream);
    return stream;
  }

  private apply(stream: Stream, { mode = stream.mode, properties = {}, remote }: H248Stream): void {
    const { [IQ.sourceAddress]: source, [IQ.receiverReports]: reports, ...unknown } = properties;
    if (Object.keys(unknown).length > 0) throw new Refusal('unknownProperty', 'no such property here');
    if (!MODES.includes(mode)) throw new Refusal('badValue', 'no such mode here');
    if (remote !== undefined) {
      const end = readEnd(remote);
      if (!end) throw new Refusal('badValue', 'Remote lacks an IPv4 address or a port');
      if (!this.network.maySendTo(end)) throw new Refusal('badValue', 'Remote is a node of the lab');
      stream.setRemote(end);
    }
    stream.mode = mode;
    stream.sourceAddress = source ?? stream.sourceAddress;
    if (reports?.toUpperCase() === 'ON') stream.sendReports(this.node.config.agw.reportMs, this.node.self.name);
    else if (reports !== undefined) stream.stopReports();
  }
}

const close = ({ streams }: Termination) => Promise.all([...streams.values()].map((stream) => stream.close()));
