import { parentChannel } from "../../host-sim/xs/runtime.js";

/** On XS: answers each request of `useSanitizedHost` with its result or its failure. */
export function answerRequests(run) {
  const channel = parentChannel();
  channel.onMessage(async (request) => {
    try {
      channel.send({ result: await run(request) });
    } catch (error) {
      channel.send({ failure: error.stack });
    }
  });
}
