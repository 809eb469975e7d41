// Seals a DCC with the laboratory's key: an enveloped XML signature with XAdES's signed properties, as in PTB's example.
import { createHash, createPrivateKey, type KeyObject, sign, verify, X509Certificate } from 'node:crypto';
import { type SignatureAlgorithm, SignedXml } from 'xml-crypto';
import { Refusal } from '../../../common/errors.js';

/** Both are PEM text. */
export interface SigningKey {
  readonly key: string;
  readonly cert: string;
}

const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const ENVELOPED = 'http://www.w3.org/2000/09/xmldsig#enveloped-signature';
const SHA256 = 'http://www.w3.org/2001/04/xmlenc#sha256';
const RSA = 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256';
const ECDSA = 'http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256';

/** The library has only RSA. */
class Ecdsa implements SignatureAlgorithm {
  getAlgorithmName = (): string => ECDSA;
  getSignature = (text: string, key: KeyObject): string =>
    sign('sha256', Buffer.from(text), { key, dsaEncoding: 'ieee-p1363' }).toString('base64');
  verifySignature = (text: string, key: KeyObject, value: string): boolean =>
    verify('sha256', Buffer.from(text), { key, dsaEncoding: 'ieee-p1363' }, Buffer.from(value, 'base64'));
}

/** The parser's own message might quote the key. */
function parsed<T>(name: keyof SigningKey, what: string, parse: () => T): T {
  try {
    return parse();
  } catch {
    throw new Refusal(`laboratory.signing.${name} is not ${what} in PEM form`);
  }
}

function propertiesOf(certificate: X509Certificate, time: string): string {
  const digest = createHash('sha256').update(certificate.raw).digest('base64');
  return [
    '<xades:QualifyingProperties xmlns:xades="http://uri.etsi.org/01903/v1.3.2#" Target="#signature">',
    `<xades:SignedProperties Id="signed-properties"><xades:SignedSignatureProperties><xades:SigningTime>${time}</xades:SigningTime>`,
    `<xades:SigningCertificateV2><xades:Cert><xades:CertDigest><ds:DigestMethod Algorithm="${SHA256}"/><ds:DigestValue>${digest}</ds:DigestValue>`,
    '</xades:CertDigest></xades:Cert></xades:SigningCertificateV2></xades:SignedSignatureProperties></xades:SignedProperties></xades:QualifyingProperties>',
  ].join('');
}

export function signed(dcc: string, { key, cert }: SigningKey, time: string): string {
  const privateKey = parsed('key', 'a private key without a passphrase', () => createPrivateKey(key));
  const certificate = parsed('cert', 'an X.509 certificate', () => new X509Certificate(cert));
  const algorithm = ({ rsa: RSA, ec: ECDSA } as Partial<Record<string, string>>)[privateKey.asymmetricKeyType ?? ''];
  if (!algorithm) throw new Refusal('laboratory.signing.key must be an RSA or an ECDSA key');
  if (!certificate.checkPrivateKey(privateKey))
    throw new Refusal('laboratory.signing.cert is not the certificate of that key');
  if (Date.parse(time) < Date.parse(certificate.validFrom) || Date.parse(time) > Date.parse(certificate.validTo))
    throw new Refusal(`laboratory.signing.cert is valid only from ${certificate.validFrom} to ${certificate.validTo}`);

  const signature = new SignedXml({
    privateKey,
    // Only the certificates go into the document, even if their file holds the key too.
    publicCert: cert.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g)?.join('\n'),
    signatureAlgorithm: algorithm,
    canonicalizationAlgorithm: EXCLUSIVE,
    objects: [{ content: propertiesOf(certificate, time) }],
  });
  signature.SignatureAlgorithms[ECDSA] = Ecdsa;
  signature.addReference({
    xpath: '/*',
    isEmptyUri: true,
    transforms: [ENVELOPED, EXCLUSIVE],
    digestAlgorithm: SHA256,
  });
  signature.addReference({
    xpath: "//*[@Id='signed-properties']",
    type: 'http://uri.etsi.org/01903#SignedProperties',
    transforms: [EXCLUSIVE],
    digestAlgorithm: SHA256,
  });
  signature.computeSignature(dcc, { prefix: 'ds', attrs: { Id: 'signature' } });
  return signature.getSignedXml();
}
