import { join } from 'node:path';
import { install } from './setup/install.js';
import { program, run } from './setup/programs.js';
import { OPENSSL } from './setup/requirements.js';

export interface Certificate {
  caFile: string;
  certFile: string;
  keyFile: string;
}

const NEW_CERTIFICATE = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 2'.split(' ');

/** A private authority whose files are in one folder. */
export class CertificateAuthority {
  private constructor(private readonly folder: string) {}

  static async create(folder: string): Promise<CertificateAuthority> {
    await install([OPENSSL]);
    const authority = new CertificateAuthority(folder);
    await authority.#make('authority', []);
    return authority;
  }

  /** For `CN=<name>`, as a client or a server. `hosts` is a subjectAltName, such as `IP:127.0.0.1`. */
  issue(name: string, hosts = `DNS:${name}`): Promise<Certificate> {
    const { certFile, keyFile } = this.#filesOf('authority');
    const extensions = ['basicConstraints=CA:FALSE', `subjectAltName=${hosts}`].flatMap((line) => ['-addext', line]);
    return this.#make(name, ['-CA', certFile, '-CAkey', keyFile, ...extensions]);
  }

  async #make(name: string, args: string[]): Promise<Certificate> {
    const files = this.#filesOf(name);
    const output = ['-out', files.certFile, '-keyout', files.keyFile];
    await run(program('openssl'), [...NEW_CERTIFICATE, '-subj', `/CN=${name}`, ...output, ...args]);
    return files;
  }

  #filesOf(name: string): Certificate {
    const path = (file: string): string => join(this.folder, file);
    return { caFile: path('authority.crt'), certFile: path(`${name}.crt`), keyFile: path(`${name}.key`) };
  }
}
