// `sweep.js LAB-ID` removes the containers of a lab whose owner was killed.
import { connectEngine, removeLab } from '@reims/lab';

await removeLab(await connectEngine(), process.argv[2] ?? '');
