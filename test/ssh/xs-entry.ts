import { nativeSodium } from "../../hal/libsodium/native-sodium.js";
import { answerRequests } from "../support/answer-requests.js";
import { tryRefusals } from "./sodium-cases.js";

answerRequests(() => tryRefusals(nativeSodium()));
