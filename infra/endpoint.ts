import { Validations } from "aws-cdk-lib";
import { AccessLogFormat } from "aws-cdk-lib/aws-apigateway";
import { HttpApi, HttpStage, LogGroupLogDestination } from "aws-cdk-lib/aws-apigatewayv2";
import { HttpLambdaIntegration } from "aws-cdk-lib/aws-apigatewayv2-integrations";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";

/** No path, query string or header: those can hold a shared link's secret, or a token. */
const LOGGED = ["requestId", "requestTime", "httpMethod", "routeKey", "status", "responseLatency"];

export function httpsEndpoint(
  scope: Construct,
  { api, viewer }: Record<"api" | "viewer", IFunction>,
): HttpApi {
  const httpApi = new HttpApi(scope, "Endpoint", {
    defaultIntegration: new HttpLambdaIntegration("Api", api),
    createDefaultStage: false,
  });
  const integration = new HttpLambdaIntegration("Viewer", viewer);
  for (const path of ["/", "/assets/{name}", "/v3/{path+}"]) {
    httpApi.addRoutes({ path, integration });
  }
  new HttpStage(scope, "Stage", {
    httpApi,
    autoDeploy: true,
    throttle: { rateLimit: 200, burstLimit: 400 },
    accessLogSettings: {
      destination: new LogGroupLogDestination(
        new LogGroup(scope, "Requests", { retention: RetentionDays.THREE_MONTHS }),
      ),
      format: AccessLogFormat.custom(
        JSON.stringify(Object.fromEntries(LOGGED.map((name) => [name, `$context.${name}`]))),
      ),
    },
  });
  Validations.of(httpApi).acknowledge({
    id: "AwsSolutions-APIG4",
    reason: "The function checks each request's key or OIDC token itself, as it does off AWS.",
  });
  return httpApi;
}
