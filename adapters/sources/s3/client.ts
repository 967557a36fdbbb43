import { homedir } from 'node:os';
import { S3Client } from '@aws-sdk/client-s3';
import { loadConfig } from '@smithy/core/config';
import { usageError } from '../../../src/core/errors';
import type { SourceContext } from '../../../src/core/source/source';
import { readCertificates } from '../pem';
import { Transport } from '../remote/transport';
import { removeSecrets } from './errors';

/** S3 answers a request to this region with the bucket's own, and other stores accept it. */
const FALLBACK_REGION = 'us-east-1';

/** The SDK has no switch for this. Empty credentials keep it from searching for any. */
const UNSIGNED = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: async <Request>(request: Request) => request },
};

/** Credentials, the region, proxies, the CA bundle and the number of attempts come from where the AWS CLI finds them. */
export async function s3Client(options: SourceContext['options']): Promise<S3Client> {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = process.env;
  const endpoint = options.s3_endpoint || AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || undefined;
  if (endpoint && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint))) {
    throw usageError('The S3 endpoint must be a URL that starts with http:// or https://. Check --s3-endpoint.');
  }
  if (options.s3_anonymous && options.s3_requester_pays)
    throw usageError('An anonymous request has nobody to pay for it. Remove --s3-anonymous or --s3-requester-pays.');
  // Its notice about future versions of Node would otherwise be mailed by cron every night.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

  const requestHandler = new Transport(await caBundle());
  const client = new S3Client({
    endpoint,
    forcePathStyle: endpoint !== undefined,
    region: await region(),
    followRegionRedirects: true,
    requestHandler,
    // The SDK hands this to the clients that fetch credentials. That of SSO inherits no handler.
    ...{ clientConfig: { requestHandler } },
    ...(options.s3_anonymous && UNSIGNED),
  });
  client.middlewareStack.add(
    (next) => (call) =>
      next(call).catch((error: Error) => {
        throw removeSecrets(error, (call.request as { headers: Record<string, string> }).headers);
      }),
    { step: 'deserialize', priority: 'high' },
  );
  return client;
}

async function region(): Promise<string> {
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  return AWS_REGION || AWS_DEFAULT_REGION || new S3Client({}).config.region().catch(() => FALLBACK_REGION);
}

async function caBundle(): Promise<Buffer | undefined> {
  const path = await loadConfig<string | undefined>({
    environmentVariableSelector: (env) => env.AWS_CA_BUNDLE || undefined,
    configFileSelector: (profile) => profile.ca_bundle,
    default: undefined,
  })();
  const setting = process.env.AWS_CA_BUNDLE ? 'AWS_CA_BUNDLE' : "the AWS profile's ca_bundle";
  return path ? readCertificates(path.replace(/^~(?=\/)/, homedir), setting) : undefined;
}
