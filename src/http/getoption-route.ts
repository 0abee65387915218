import { AmboError } from "../errors.js";
import { jsonReply, type Protocol } from "./exchange.js";

export const getOptionProtocol: Protocol = {
  name: "getoption",
  async answer() {
    throw new AmboError("NOT_FOUND", "There is no such resource.");
  },
  failure({ scope }, error) {
    const { message, code, status } = scope.report(error);
    return jsonReply(
      status,
      JSON.stringify({ isSuccessful: false, data: null, errorMessage: message, errorCode: code, statusCode: status }),
    );
  },
};
