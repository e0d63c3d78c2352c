export type PeerState =
  'Closed' | 'Wait-Conn-Ack' | 'Wait-I-CEA' | 'Wait-Conn-Ack/Elect' | 'Wait-Returns' | 'R-Open' | 'I-Open' | 'Closing';

export type PeerEvent =
  | 'Start'
  | 'Stop'
  | 'Timeout'
  | 'Win-Election'
  | 'R-Conn-CER'
  | 'I-Rcv-Conn-Ack'
  | 'I-Rcv-Conn-Nack'
  | 'I-Rcv-CEA'
  | 'I-Rcv-Non-CEA'
  | 'I-Peer-Disc'
  | 'R-Peer-Disc'
  | 'Rcv-DPR'
  | 'Rcv-DPA';

export type PeerAction =
  | 'I-Snd-Conn-Req'
  | 'R-Accept'
  | 'R-Reject'
  | 'I-Snd-CER'
  | 'R-Snd-CEA'
  | 'Elect'
  | 'Snd-DPR'
  | 'Snd-DPA'
  | 'I-Disc'
  | 'R-Disc';

type Row = readonly [actions: readonly PeerAction[], next: PeerState];

/**
 * RFC 6733 5.6. `I-` is the connection that this node initiated, `R-` the one that it responded to.
 *
 * Process-CER and Process-CEA come before their events: a CER that fails is refused without one, and a CEA that fails
 * is an I-Rcv-Non-CEA. DWR, DWA and application messages change no state, so they have no rows. Entering Closed does
 * the RFC's Cleanup and Error: it drops both connections. An event with no row is ignored.
 */
// biome-ignore format: a table
export const PEER_STATES: Record<PeerState, Partial<Record<PeerEvent, Row>>> = {
  'Closed': {
    'Start':           [['I-Snd-Conn-Req'],         'Wait-Conn-Ack'],
    'R-Conn-CER':      [['R-Accept', 'R-Snd-CEA'],  'R-Open'],
  },
  'Wait-Conn-Ack': {
    'I-Rcv-Conn-Ack':  [['I-Snd-CER'],              'Wait-I-CEA'],
    'I-Rcv-Conn-Nack': [[],                         'Closed'],
    'R-Conn-CER':      [['R-Accept'],               'Wait-Conn-Ack/Elect'],
    'Timeout':         [[],                         'Closed'],
    'Stop':            [[],                         'Closed'],
  },
  'Wait-I-CEA': {
    'I-Rcv-CEA':       [[],                         'I-Open'],
    'R-Conn-CER':      [['R-Accept', 'Elect'],      'Wait-Returns'],
    'I-Peer-Disc':     [[],                         'Closed'],
    'I-Rcv-Non-CEA':   [[],                         'Closed'],
    'Timeout':         [[],                         'Closed'],
    'Stop':            [[],                         'Closed'],
  },
  'Wait-Conn-Ack/Elect': {
    'I-Rcv-Conn-Ack':  [['I-Snd-CER', 'Elect'],     'Wait-Returns'],
    'I-Rcv-Conn-Nack': [['I-Disc', 'R-Snd-CEA'],    'R-Open'],
    'R-Peer-Disc':     [['R-Disc'],                 'Wait-Conn-Ack'],
    'R-Conn-CER':      [['R-Reject'],               'Wait-Conn-Ack/Elect'],
    // Deviation: the RFC closes both, and so would never open to a peer whose firewall drops our connections.
    'Timeout':         [['I-Disc', 'R-Snd-CEA'],    'R-Open'],
    'Stop':            [[],                         'Closed'],
  },
  'Wait-Returns': {
    'Win-Election':    [['I-Disc', 'R-Snd-CEA'],    'R-Open'],
    'I-Peer-Disc':     [['I-Disc', 'R-Snd-CEA'],    'R-Open'],
    // Not in the RFC's table: a peer may end our connection with a CEA that says ELECTION_LOST.
    'I-Rcv-Non-CEA':   [['I-Disc', 'R-Snd-CEA'],    'R-Open'],
    'I-Rcv-CEA':       [['R-Disc'],                 'I-Open'],
    'R-Peer-Disc':     [['R-Disc'],                 'Wait-I-CEA'],
    'R-Conn-CER':      [['R-Reject'],               'Wait-Returns'],
    'Timeout':         [[],                         'Closed'],
    'Stop':            [[],                         'Closed'],
  },
  'R-Open': {
    'R-Conn-CER':      [['R-Reject'],               'R-Open'],
    'Stop':            [['Snd-DPR'],                'Closing'],
    // Deviation, here and in I-Open: the RFC waits in Closing, where it would turn away a peer that restarts quickly.
    'Rcv-DPR':         [['Snd-DPA'],                'Closed'],
    'R-Peer-Disc':     [[],                         'Closed'],
    'Timeout':         [[],                         'Closed'],
  },
  'I-Open': {
    'R-Conn-CER':      [['R-Reject'],               'I-Open'],
    'Stop':            [['Snd-DPR'],                'Closing'],
    'Rcv-DPR':         [['Snd-DPA'],                'Closed'],
    'I-Peer-Disc':     [[],                         'Closed'],
    'Timeout':         [[],                         'Closed'],
  },
  'Closing': {
    'Rcv-DPA':         [[],                         'Closed'],
    'Rcv-DPR':         [['Snd-DPA'],                'Closed'],
    'R-Conn-CER':      [['R-Reject'],               'Closing'],
    'I-Peer-Disc':     [[],                         'Closed'],
    'R-Peer-Disc':     [[],                         'Closed'],
    'Timeout':         [[],                         'Closed'],
  },
};
