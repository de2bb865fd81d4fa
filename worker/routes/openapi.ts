import reportSchema from "../../docs/report.schema.json" with { type: "json" };
import { INSIDE } from "../../src/claims/terms.ts";
import { VERSION } from "../../src/version.ts";
import { jsonResponse, type ProblemStatus } from "../http/problem.ts";
import { RANGE_PARAMETERS } from "../parameters.ts";
import type { Call } from "./call.ts";

const TEXT = { type: "string" };
const TEXTS = { type: "array", items: TEXT };
const COUNT = { type: "integer", minimum: 0 };
const BYTES = { type: "string", contentMediaType: "application/octet-stream" };
const BEARER = [{ bearer: [] }];

const ANCHORS = {
  trust: { ...TEXTS, description: "Public keys: PEM, JWK, JWKS, an OpenSSH line, OpenPGP, did:key, hex or base64." },
  expect: { ...TEXTS, description: "Ids of parts, or digests of files. Every one must match." },
  identity: { ...TEXTS, description: "Sigstore identities to trust: e-mail addresses, or addresses of workflows." },
  issuer: {
    ...TEXTS,
    description: "Where those signers logged in: one for all the identities, or one for each in turn.",
  },
  repo: { ...TEXTS, description: "Source repositories to trust, as OWNER/NAME on GitHub or by their full address." },
  roots: {
    ...TEXTS,
    description:
      "Authorities in place of the default ones: PEM certificates, or a Sigstore trusted root. They never vouch for content. " +
      "Send any that are too long for a URL as files in a form, where they may also be DER.",
  },
  before: { ...TEXT, description: "Requires a trusted time no later than this date or RFC 3339 time." },
  subject: { ...TEXTS, description: "Digests that stand in for signed or stamped files which are not supplied." },
  threshold: {
    type: "integer",
    minimum: 1,
    default: 1,
    description: "How many distinct trusted signers must have signed.",
  },
  strict: { type: "boolean", default: false, description: "Turns warnings into failures." },
  ignoreMissing: {
    type: "boolean",
    default: false,
    description: "Lets files that a list, a bag or a seal names be absent.",
  },
  inside: {
    type: "string",
    enum: INSIDE,
    default: "evidence",
    description: "What to examine within files that a seal or an expected digest covers.",
  },
  at: { ...TEXT, description: "The RFC 3339 time at which to judge validity windows. The default is now." },
  aad: { ...TEXT, description: "External additional data for a bare COSE signature, in hex." },
};

const PROBLEMS: Partial<Record<ProblemStatus, string>> = {
  400: "A parameter or the body is malformed.",
  401: "The bearer token is missing or wrong.",
  404: "There is no such object, file or job, or the routes that read the bucket are off.",
  408: "The upload stalled.",
  409: "The object was replaced during the request.",
  413: "The body or the object is too large.",
  416: "The range starts past the end of the file.",
  422: "The seal or the range did not verify. `verdict` and `findings` say why.",
  429: "The caller is past the rate limit, or the endpoint is busy. See Retry-After.",
  503: "The kernel or the bucket is not working, or the work has stalled.",
};

const SCHEMAS = {
  Problem: {
    type: "object",
    description: "An RFC 9457 problem document.",
    required: ["type", "title", "status", "detail"],
    properties: {
      type: TEXT,
      title: TEXT,
      status: COUNT,
      detail: TEXT,
      verdict: named("verdict"),
      findings: { type: "array", items: named("finding") },
    },
  },
  JobRequest: {
    type: "object",
    required: ["key"],
    additionalProperties: false,
    properties: {
      key: { ...TEXT, description: "The object's key in the bucket." },
      companions: { ...TEXTS, maxItems: 4, description: "Further objects, such as a hash tree or an attestation." },
      ...ANCHORS,
    },
  },
  Job: {
    type: "object",
    required: ["id", "status"],
    properties: {
      id: TEXT,
      status: { enum: ["queued", "running", "complete"], description: "A complete job always has a report." },
      objects: { type: "array", items: { type: "object", properties: { key: TEXT, size: COUNT, etag: TEXT } } },
      progress: { type: "object", description: "Bytes hashed.", properties: { done: COUNT, total: COUNT } },
      report: named("Report"),
    },
  },
};

const PATHS = {
  "/v1/verify": {
    post: {
      operationId: "verify",
      summary: "Verify a bundle, a single file, or several files",
      parameters: [
        { name: "name", in: "query", schema: TEXT, description: 'The name of a single file. The default is "input".' },
        ...inQuery(ANCHORS),
      ],
      requestBody: {
        content: {
          "application/octet-stream": { schema: BYTES },
          "multipart/form-data": {
            schema: { type: "object", properties: { file: { type: "array", items: BYTES }, ...ANCHORS } },
          },
        },
      },
      responses: {
        200: json("The report, whatever the verdict.", named("Report")),
        ...problems(400, 408, 413, 429, 503),
      },
    },
  },
  "/v1/jobs": {
    post: {
      operationId: "startJob",
      summary: "Start verifying an object in the bucket",
      security: BEARER,
      requestBody: { required: true, content: { "application/json": { schema: named("JobRequest") } } },
      responses: { 202: json("The job. Location is its URL.", named("Job")), ...problems(400, 401, 404, 413, 429) },
    },
  },
  "/v1/jobs/{id}": {
    get: {
      operationId: "showJob",
      summary: "Get a job's progress, and then its report",
      security: BEARER,
      parameters: [inPath("id", "The job's id.")],
      responses: { 200: json("The job.", named("Job")), ...problems(401, 404, 429) },
    },
  },
  "/v1/objects/{key}/files/{path}": {
    get: {
      operationId: "readSealedFile",
      summary: "Read a verified range of a file in a sealed bundle",
      description:
        "It needs a key or the seal's id. Damage past the first megabyte cuts the response short of its Content-Length.",
      security: BEARER,
      parameters: [
        inPath("key", "The bundle's key in the bucket."),
        inPath("path", "The file's path in the seal's manifest."),
        { name: "Range", in: "header", schema: TEXT, description: "One range of bytes." },
        ...inQuery(ANCHORS).filter(({ name }) => RANGE_PARAMETERS.includes(name)),
      ],
      responses: {
        200: { description: "The whole file.", content: { "application/octet-stream": { schema: BYTES } } },
        206: { description: "The range.", content: { "application/octet-stream": { schema: BYTES } } },
        ...problems(400, 401, 404, 409, 416, 422, 429, 503),
      },
    },
  },
  "/v1/openapi.json": {
    get: {
      operationId: "describeApi",
      summary: "Get this description",
      responses: { 200: json("An OpenAPI 3.1 document.", { type: "object" }) },
    },
  },
  "/healthz": {
    get: {
      operationId: "checkHealth",
      summary: "Run the kernel's self-test",
      responses: {
        200: json("The kernel works.", { type: "object", properties: { status: { const: "ok" }, version: TEXT } }),
        ...problems(503),
      },
    },
  },
};

export function describeApi({ basePath }: Call): Response {
  const { $schema: _dialect, definitions, ...Report } = reportSchema;
  const document = {
    openapi: "3.1.0",
    info: { title: "Cupel", version: VERSION, description: "Verifies tamper-evident evidence bundles." },
    servers: [{ url: basePath || "/" }],
    paths: PATHS,
    components: {
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
      schemas: { Report, ...SCHEMAS, ...definitions },
    },
  };
  return jsonResponse(JSON.stringify(document, null, 2).replaceAll("#/definitions/", "#/components/schemas/"));
}

function named(schema: string): object {
  return { $ref: `#/components/schemas/${schema}` };
}

function json(description: string, schema: object): object {
  return { description, content: { "application/json": { schema } } };
}

function problems(...statuses: ProblemStatus[]): object {
  const content = { "application/problem+json": { schema: named("Problem") } };
  return Object.fromEntries(statuses.map((status) => [status, { description: PROBLEMS[status], content }]));
}

function inQuery(schemas: Record<string, { description: string }>): { name: string }[] {
  return Object.entries(schemas).map(([name, { description, ...schema }]) => ({
    name,
    in: "query",
    description,
    schema,
  }));
}

function inPath(name: string, description: string): object {
  return { name, in: "path", required: true, description, schema: TEXT };
}
