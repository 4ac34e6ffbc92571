import { applyLdif } from '../../../deploy/local/index.js';
import { type Bed, onFreshBed } from '../bed.js';
import type { Benchmark, Round } from '../benchmark.js';
import { type Person, peopleOf, resendOf, withFields } from '../people.js';
import { figuresOf, type Lines } from '../report.js';
import { confirmed, ldapsync } from '../writers.js';

type Compare = (work: string, step: 'load' | 'retitle' | 'resend', people: Person[]) => Promise<Lines>;

/** Gives parallel-update and ldapsync a bed each, which they keep from one step to the next. */
async function sideBySide(round: Round, measure: (compare: Compare, beds: Bed[]) => Promise<Lines>) {
  const peer = await round.peer();
  return onFreshBed(round.kafka, (peerBed) =>
    onFreshBed(round.kafka, (ownBed) => {
      const compare: Compare = async (work, step, people) => {
        const [theirs, ours] = await round.inTurn(
          () => confirmed(peer[step], peerBed, people),
          () => confirmed(ldapsync[step], ownBed, people),
        );
        return { [`${work}: ${peer.name}`]: figuresOf(theirs), [`${work}: ldapsync`]: figuresOf(ours, theirs) };
      };
      return measure(compare, [peerBed, ownBed]);
    }),
  );
}

export const bulk: Benchmark = {
  title: 'Beside parallel-update',
  people: 50_000,
  measure: (round) =>
    sideBySide(round, async (compare) => {
      const hired = peopleOf(round.count);
      const promoted = hired.map((person) => withFields(person, { title: 'Senior Engineer' }));
      return {
        ...(await compare('First load', 'load', hired)),
        ...(await compare('One field changed', 'retitle', promoted)),
        ...(await compare('Resend, 2% changed', 'resend', resendOf(promoted))),
      };
    }),
};

export const fsync: Benchmark = {
  title: 'Beside parallel-update, with fsync on',
  // The peer waits for the disk once for each of them.
  people: 20_000,
  measure: (round) =>
    sideBySide(round, async (compare, beds) => {
      const people = peopleOf(round.count);
      await compare('First load', 'load', people);
      for (const bed of beds) await turnFsyncOn(bed);
      return compare('Resend, 2% changed', 'resend', resendOf(people));
    }),
};

async function turnFsyncOn({ directory }: Bed) {
  const replace = (dn: string, name: string, value: string) =>
    applyLdif(directory, `dn: ${dn}\nchangetype: modify\nreplace: ${name}\n${name}: ${value}\n`);
  await replace('olcDatabase={1}mdb,cn=config', 'olcDbNoSync', 'FALSE');
  // The first write pays for flushing the whole load.
  await replace(directory.base, 'description', 'flushed');
}
