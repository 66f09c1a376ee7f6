import type { ChatContext, Feature, Services } from '../ports/feature.ts';

/** Plugs in a feature that needs something of another one: each hook gets `offer`'s result beside the services. */
export function handTo<Offers>(feature: Feature<Services & Offers>, offer: (services: Services) => Offers): Feature {
  const {
    commands,
    intercept,
    tools,
    answers,
    takesSecrets,
    takePasted,
    followPerson,
    gateModelCall,
    afterModelCall,
    afterAnswer,
    healthWarnings,
    start,
    stop,
  } = feature;
  const extend = (services: Services) => ({ ...services, ...offer(services) });
  const within = <Context extends ChatContext>(context: Context) => ({
    ...context,
    services: extend(context.services),
  });
  const adapt = <Result>(hook?: (services: Services & Offers) => Result) =>
    hook && ((services: Services) => hook(extend(services)));
  return {
    ...feature,
    commands: commands?.map((command) => ({ ...command, run: (text, context) => command.run(text, within(context)) })),
    intercept: intercept && ((text, context) => intercept(text, within(context))),
    tools: tools && ((context) => tools(within(context))),
    answers:
      answers &&
      Object.fromEntries(
        Object.entries(answers).map(([kind, act]) => [kind, (question, context) => act(question, within(context))]),
      ),
    takesSecrets:
      takesSecrets &&
      Object.fromEntries(
        Object.entries(takesSecrets).map(([kind, take]) => [
          kind,
          (secret, question, context) => take(secret, question, within(context)),
        ]),
      ),
    takePasted: takePasted && ((secret, context) => takePasted(secret, within(context))),
    followPerson:
      followPerson && ((transaction, change, services) => followPerson(transaction, change, extend(services))),
    gateModelCall: gateModelCall && ((services, payer) => gateModelCall(extend(services), payer)),
    afterModelCall: afterModelCall && ((services, payer) => afterModelCall(extend(services), payer)),
    afterAnswer: afterAnswer && ((services, answered) => afterAnswer(extend(services), answered)),
    healthWarnings: adapt(healthWarnings),
    start: adapt(start),
    stop: adapt(stop),
  };
}
