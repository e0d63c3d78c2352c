import { base, missingAvp } from '@reims/diameter';
import {
  CX_PCSCF_RESTORATION,
  type CxResult,
  canonicalIdentity,
  type FeatureList,
  featureLists,
  IMS_RESTORATION,
  LIR,
  MAR,
  offers,
  SAR,
  UAR,
} from '@reims/ims';
import type { Hss } from '../hss.ts';
import type { CxOperation, Operation } from '../operation.ts';
import type { Copy } from '../restoration/duplicates.ts';
import { checkName, NameCheckRequired, requireCheckedName } from '../restoration/name-check.ts';
import { key } from '../subscription.ts';
import { locationInfo } from './location-info.ts';
import { multimediaAuth } from './multimedia-auth.ts';
import { serverAssignment } from './server-assignment.ts';
import { userAuthorization } from './user-authorization.ts';

interface CxRequest {
  readonly impi?: string;
  readonly type?: string;
  readonly features: readonly FeatureList[];
}

interface CxOutcome {
  readonly result: CxResult;
}

/** Only a request for capabilities lets a UAR or LIR change anything, and only a second copy has to be noted. */
const onlyAsks = (command: string, { type }: CxRequest, { header }: Copy): boolean =>
  (command === 'LIR' || command === 'UAR') && type !== 'REGISTRATION_AND_CAPABILITIES' && !header.retransmitted;

export function serveCx(hss: Hss): void {
  const supported = hss.node.config.restoration.scscf;
  const ownFeatures = featureLists(
    ...(supported ? [IMS_RESTORATION] : []),
    ...(hss.node.config.restoration.hssBased ? [CX_PCSCF_RESTORATION] : []),
  );
  const answers = hss.node.counter('hss_cx_answers_total', 'Cx requests answered', ['command', 'result']);

  async function answer<Request extends CxRequest>(
    command: string,
    procedure: (operation: CxOperation, request: Request) => CxOutcome,
    request: Request,
    impu: string | undefined,
    copy: Copy,
  ) {
    const impiKey = request.impi && key.impi(request.impi);
    const lookup = impu === undefined ? impiKey : canonicalIdentity(impu);
    if (lookup === undefined) throw missingAvp(base.UserName);
    const restoration = supported && offers(request, IMS_RESTORATION);
    const serve = ({ subscription, policy, now, pushes, decisions }: Operation) =>
      procedure({ subscription, policy, now, pushes, decisions, restoration }, request);
    const value = onlyAsks(command, request, copy)
      ? await hss.consult(lookup, serve)
      : (await hss.run(lookup, serve, copy))?.value;
    const stranger = value?.result === 'ERROR_IDENTITIES_DONT_MATCH' && impiKey && !(await hss.store.read(impiKey));
    const outcome = stranger ? undefined : value;
    const result = outcome?.result ?? 'ERROR_USER_UNKNOWN';
    answers.inc({ command, result });
    // TS 29.229 7.2: a peer that names no feature gets the base protocol.
    return { features: request.features.length > 0 ? ownFeatures : [], ...outcome, result };
  }

  /** For the requests of an I-CSCF, whose answer is the S-CSCF's name. */
  async function answerWithName<Request extends CxRequest & { impu: string }>(
    command: string,
    procedure: (operation: CxOperation, request: Request) => CxOutcome,
    request: Request,
    copy: Copy,
  ) {
    const checked = (operation: CxOperation) => {
      requireCheckedName(operation, request.impu);
      return procedure(operation, request);
    };
    try {
      return await answer(command, checked, request, request.impu, copy);
    } catch (error) {
      if (!(error instanceof NameCheckRequired)) throw error;
      await checkName(hss, error);
      return answer(command, procedure, request, request.impu, copy);
    }
  }

  hss.handle(UAR, (request, copy) => answerWithName('UAR', userAuthorization, request, copy));
  hss.handle(MAR, (request, copy) => answer('MAR', multimediaAuth, request, request.impu, copy));
  hss.handle(SAR, (request, copy) => answer('SAR', serverAssignment, request, request.impus[0], copy));
  hss.handle(LIR, (request, copy) => answerWithName('LIR', locationInfo, request, copy));
}
