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
import type { CxOperation } from '../operation.ts';
import type { Copy } from '../restoration/duplicates.ts';
import { checkName, NameCheckRequired, requireCheckedName } from '../restoration/name-check.ts';
import { key } from '../subscription.ts';
import { locationInfo } from './location-info.ts';
import { multimediaAuth } from './multimedia-auth.ts';
import { serverAssignment } from './server-assignment.ts';
import { userAuthorization } from './user-authorization.ts';

interface CxRequest {
  readonly impi?: string;
  readonly features: readonly FeatureList[];
}

export function serveCx(hss: Hss): void {
  const supported = hss.node.config.restoration.scscf;
  const ownFeatures = featureLists(
    ...(supported ? [IMS_RESTORATION] : []),
    ...(hss.node.config.restoration.hssBased ? [CX_PCSCF_RESTORATION] : []),
  );
  const answers = hss.node.counter('hss_cx_answers_total', 'Cx requests answered', ['command', 'result']);

  async function answer<Request extends CxRequest, Answer extends { result: CxResult }>(
    command: string,
    procedure: (operation: CxOperation, request: Request) => Answer,
    request: Request,
    impu: string | undefined,
    copy: Copy,
  ): Promise<{ result: CxResult; features: FeatureList[] }> {
    const impiKey = request.impi && key.impi(request.impi);
    const lookup = impu === undefined ? impiKey : canonicalIdentity(impu);
    if (lookup === undefined) throw missingAvp(base.UserName);
    const restoration = supported && offers(request, IMS_RESTORATION);
    const outcome = await hss.run(lookup, (operation) => procedure({ restoration, ...operation }, request), copy);
    let result = outcome?.value.result ?? 'ERROR_USER_UNKNOWN';
    if (result === 'ERROR_IDENTITIES_DONT_MATCH' && impiKey && !(await hss.run(impiKey, () => true)))
      result = 'ERROR_USER_UNKNOWN';
    answers.inc({ command, result });
    // TS 29.229 7.2: a peer that names no feature gets the base protocol.
    return { features: request.features.length > 0 ? ownFeatures : [], ...outcome?.value, result };
  }

  /** For the requests of an I-CSCF, whose answer is the S-CSCF's name. */
  async function answerWithName<Request extends CxRequest & { impu: string }, Answer extends { result: CxResult }>(
    command: string,
    procedure: (operation: CxOperation, request: Request) => Answer,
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
