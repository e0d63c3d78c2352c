import type { PhoneOrder } from '../../src/phones/phones.ts';
import type { PhoneView } from '../../src/phones/views.ts';
import { api } from '../shell/api.ts';
import { linkTo } from '../shell/location.ts';

const pathOf = ({ id }: PhoneView) => `/api/phones/${encodeURIComponent(id)}`;

export const switchOn = (order: PhoneOrder) => api<PhoneView>('POST', '/api/phones', order);
export const switchOff = (phone: PhoneView) => api('DELETE', pathOf(phone));
export const registerAgain = (phone: PhoneView) => api('POST', `${pathOf(phone)}/registration`);
export const dial = (phone: PhoneView, to: string) => api('POST', `${pathOf(phone)}/call`, { to });
export const hangUp = (phone: PhoneView) => api('DELETE', `${pathOf(phone)}/call`);

export const isInCall = ({ call }: PhoneView): boolean =>
  call !== undefined && call.state !== 'ended' && call.state !== 'failed';

export const ladderOfCall = (callId: string): string => linkTo('ladder', { call: callId });
export const ladderOfUser = (impu: string): string => linkTo('ladder', { user: impu });
