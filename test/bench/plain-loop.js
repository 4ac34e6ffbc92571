// What a team would write for itself: one awaited write for each message, and no checks.
import kafkajs from 'kafkajs';
import { Client, encodePostalAddress } from 'ldapts';

const { brokers, topic, count, url, bindDn, password, base } = JSON.parse(process.argv[2]);
const ldap = new Client({ url });
await ldap.bind(bindDn, password);
const consumer = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING }).consumer({
  groupId: `plain-${topic}`,
});
await consumer.connect();
await consumer.subscribe({ topic, fromBeginning: true });

let done = 0;
await consumer.run({
  async eachMessage({ message }) {
    const { id, data } = JSON.parse(message.value);
    await ldap.add(`uid=${data.uid},ou=people,${base}`, {
      ...{
        objectClass: 'inetOrgPerson',
        employeeNumber: id,
        uid: data.uid,
        cn: `${data.givenName} ${data.familyName}`,
      },
      ...{
        givenName: data.givenName,
        sn: data.familyName,
        mail: data.mail,
        title: data.title,
        telephoneNumber: data.phone,
      },
      ...{ departmentNumber: data.department, postalAddress: encodePostalAddress(data.address) },
    });
    if (++done === count) process.exit();
  },
});
