// What a team would write for itself: one awaited write for each message, and no checks.
// With `inFlight` above 1 it pipelines them, which shows how fast the directory itself can go.
import kafkajs from 'kafkajs';
import { Client, encodePostalAddress } from 'ldapts';

const { brokers, topic, count, url, bindDn, password, base, inFlight } = JSON.parse(process.argv[2]);
const ldap = new Client({ url });
await ldap.bind(bindDn, password);
const consumer = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING }).consumer({
  groupId: `plain-${topic}`,
});
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });

const add = ({ value }) => {
  const { id, data } = JSON.parse(value);
  return ldap.add(`uid=${data.uid},ou=people,${base}`, {
    objectClass: 'inetOrgPerson',
    employeeNumber: id,
    uid: data.uid,
    cn: `${data.givenName} ${data.familyName}`,
    givenName: data.givenName,
    sn: data.familyName,
    mail: data.mail,
    title: data.title,
    telephoneNumber: data.phone,
    departmentNumber: data.department,
    postalAddress: encodePostalAddress(data.address),
  });
};

let done = 0;
async function write(message) {
  await add(message);
  if (++done === count) process.exit();
}

async function eachBatch({ batch: { messages } }) {
  const queue = messages.values();
  const lane = async () => {
    for (const message of queue) await write(message);
  };
  await Promise.all(Array.from({ length: inFlight }, lane));
}

await consumer.run(inFlight > 1 ? { eachBatch } : { eachMessage: ({ message }) => write(message) });
