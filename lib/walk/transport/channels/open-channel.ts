import { DISTWALK_CALLER } from '../../distwalk/codec.ts';
import { NATIVE } from '../../wire/native.ts';
import { WireError } from '../../wire/wire-error.ts';
import { DATAGRAM_DRIVERS } from '../sockets/datagram-drivers.ts';
import type { ChannelEvents, ChannelSettings, ReplicaChannel } from './channel.ts';
import { DatagramChannel } from './datagram-channel.ts';
import { HttpChannel } from './http-channel.ts';
import { Http2Channel } from './http2-channel.ts';
import { StreamChannel } from './stream-channel.ts';

export function openChannel(settings: ChannelSettings, events: ChannelEvents): ReplicaChannel {
  const { transport, wire } = settings.address;
  if (settings.http?.external?.http2) return new Http2Channel(settings, settings.http, events);
  if (transport === 'http' || transport === 'https') return new HttpChannel(settings, events);
  const codec = wire === 'native' ? NATIVE : DISTWALK_CALLER;
  if (transport === 'tcp' || transport === 'tls') return new StreamChannel(codec, settings, events);
  const driver = DATAGRAM_DRIVERS[transport];
  if (driver === undefined) throw new WireError(`this installation has no ${transport} transport`);
  return new DatagramChannel(driver, codec, settings, events);
}
