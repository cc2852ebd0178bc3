// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {CallForwarder} from "wallet-authenticator-sdk/contracts/CallForwarder.sol";
import {SessionKeyForwarder} from "wallet-authenticator-sdk/contracts/SessionKeyForwarder.sol";
import {IAuthenticator} from "wallet-authenticator-sdk/contracts/interfaces/IAuthenticator.sol";

// Code is generated only for what a project defines or uses, and "Stack too deep" comes from generating it.
contract OwnCallForwarder is CallForwarder {
    constructor(IAuthenticator authenticator) CallForwarder(authenticator, "http://localhost:5173") {}
}

contract OwnSessionKeyForwarder is SessionKeyForwarder {
    constructor(IAuthenticator authenticator) SessionKeyForwarder(authenticator, "http://localhost:5173") {}
}
