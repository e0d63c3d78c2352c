// A supervised node: `node.js NAME STATE-DIR`, with the lab as JSON in REIMS_LAB. It loads no command-line parser.
import { runSupervised, warmUp } from '../supervised-node.ts';

const [name, stateDir = ''] = process.argv.slice(2);
// With no name, the build is filling the code cache.
void (name === undefined ? warmUp() : runSupervised(name, stateDir, process.env.REIMS_LAB ?? '{}'));
