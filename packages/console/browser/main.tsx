import './shell/theme.css';
import './shell/controls.css';
import './shell/shell.css';
import { render } from 'preact';
import { App } from './shell/app.tsx';
import { connect } from './shell/live.ts';

void connect();
render(<App />, document.body);
