import type { Input } from '../conform/input';
import type { DriftloadError } from '../errors';
import type { Conformance } from '../load/conformance';
import type { Examiner, Load } from '../load/context';
import type { Intake } from '../load/intake';
import type { Route } from '../load/route';
import { refusal } from '../plan/refusal';
import type { PartProfile } from '../profile/profiler';
import type { RemoteFiles } from '../target/remote-files';
import { RemoteConformance } from './conformance';
import { settleFormats } from './formats';
import { land, partOf, type Landing } from './landing';
import { Profiles } from './profiles';
import type { RemotePart } from './remote-part';

/** Lands the files of one attempt at a load in the target, and does both of the load's readings there. */
export class RemoteExaminer implements Examiner {
  #landing: Landing | undefined;

  constructor(private readonly remote: RemoteFiles) {}

  async profile(load: Load, intake: Intake): Promise<Map<Input, PartProfile>> {
    const { remote } = this;
    leaveOut(load, intake, await settleFormats(remote, intake.inputs.map(partOf), load.settings));
    const landing = (this.#landing = await land(load, remote, intake.inputs));
    leaveOut(load, intake, landing.faults);
    const profiles = new Profiles(load, remote.sql, landing, intake.inputs.map(partOf));
    await profiles.examine();
    leaveOut(load, intake, landing.faults);
    return new Map(intake.inputs.map((input) => [input, profiles.of(partOf(input))]));
  }

  conformance(load: Load, route: Route): Conformance {
    return new RemoteConformance(load, route, this.remote.sql, this.#landing!);
  }
}

function leaveOut({ settings, operation }: Load, intake: Intake, faults: ReadonlyMap<RemotePart, DriftloadError>) {
  const bad = intake.inputs.filter((input) => faults.has(partOf(input)));
  const problems = bad.map((input) => faults.get(partOf(input))!);
  bad.forEach((input, i) => intake.leaveOut(input, problems[i]!.message));
  if (problems.length > 0 && settings.on_bad_file === 'error') throw refusal(operation.report.table, problems);
}
