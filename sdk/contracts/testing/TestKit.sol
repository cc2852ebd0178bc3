// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAuthenticator} from "../interfaces/IAuthenticator.sol";
import {ICallForwarder} from "../interfaces/ICallForwarder.sol";
import {Bytecode} from "./Bytecode.sol";

/// @notice A key that `TestKit` has granted, and whom it acts for.
struct SessionKey {
    address user;
    address addr;
    uint256 privateKey;
}

/// @dev The cheatcodes that Foundry and Hardhat 3 share, so that the kit needs no forge-std.
interface ICheats {
    function addr(uint256 privateKey) external pure returns (address);
    function sign(uint256 privateKey, bytes32 digest) external pure returns (uint8 v, bytes32 r, bytes32 s);
    function toString(address value) external pure returns (string memory);
    function toString(uint256 value) external pure returns (string memory);
    function toString(bytes32 value) external pure returns (string memory);
    function replace(string calldata text, string calldata from, string calldata to)
        external
        pure
        returns (string memory);
}

/// @title Session keys in Solidity tests
/// @notice Deploys the real contracts from their bytecode, so it compiles with any settings, and mocks nothing.
contract TestKit {
    ICheats private constant VM = ICheats(address(uint160(uint256(keccak256("hevm cheat code")))));
    uint32 private constant CALL_GAS = 2_000_000;
    string private constant HOST = "localhost:5173";

    /// @notice The site whose keys the forwarder takes.
    string public constant ORIGIN = "http://localhost:5173";

    IAuthenticator public authenticator;

    /// @notice A `CallForwarder`, for your contracts to trust.
    address public forwarder;

    /// @notice The forwarder did not run the call: `NoLiveKey` or `UntrustingTarget`.
    error CallSkipped(ICallForwarder.Status reason);

    constructor() {
        authenticator = IAuthenticator(_deploy(Bytecode.AUTHENTICATOR));
        forwarder = _deploy(bytes.concat(Bytecode.CALL_FORWARDER, abi.encode(authenticator, ORIGIN)));
    }

    /// @notice Signs the user in, with a new key.
    /// @param userKey The user's private key: any number from 1 up.
    /// @param lifetime In seconds, up to 30 days.
    function grantSessionKey(uint256 userKey, uint256 lifetime) external returns (SessionKey memory key) {
        key.user = VM.addr(userKey);
        bytes32 digest = _signInDigest(key.user);
        key.privateKey = uint256(digest) >> 1;
        key.addr = VM.addr(key.privateKey);

        IAuthenticator.TextTerms memory terms =
            IAuthenticator.TextTerms(block.chainid, block.timestamp, key.addr, block.timestamp + lifetime);
        bytes memory text = _text(key.user, digest, terms);
        bytes32 hash = keccak256(abi.encodePacked("\x19Ethereum Signed Message:\n", VM.toString(text.length), text));
        authenticator.signInWithText(key.user, ORIGIN, 0, block.timestamp, terms, _sign(userKey, hash));
    }

    /// @notice Calls `to` through the forwarder, with 2,000,000 gas. If the call reverts, so does this, with its data.
    function sendCall(SessionKey memory key, address to, bytes memory data) external {
        ICallForwarder.Outcome memory outcome = ICallForwarder(forwarder).executeAndReport(_entry(key, to, data))[0];
        if (outcome.status == ICallForwarder.Status.Succeeded) return;
        if (outcome.status != ICallForwarder.Status.Failed) revert CallSkipped(outcome.status);
        bytes memory reason = outcome.revertData;
        assembly ("memory-safe") {
            revert(add(reason, 32), mload(reason))
        }
    }

    function _entry(SessionKey memory key, address to, bytes memory data) private view returns (bytes memory) {
        uint64 nonce = uint64(ICallForwarder(forwarder).nextNonce(key.user));
        bytes memory fields = abi.encode(
            keccak256("Call(address user,address to,uint256 gas,uint256 nonce,uint256 deadline,bytes data)"),
            key.user,
            to,
            CALL_GAS,
            nonce,
            type(uint48).max,
            keccak256(data)
        );
        bytes memory head = abi.encodePacked(key.user, nonce, CALL_GAS, to, type(uint48).max, uint24(data.length));
        return bytes.concat(head, _sign(key.privateKey, _digest("CallForwarder", forwarder, fields)), data);
    }

    /// @dev With no challenge, and the present as its deadline.
    function _signInDigest(address user) private view returns (bytes32) {
        bytes memory fields = abi.encode(
            keccak256("SignIn(address user,uint256 nonce,string origin,bytes32 challenge,uint256 deadline)"),
            user,
            authenticator.getNonce(user),
            keccak256(bytes(ORIGIN)),
            0,
            block.timestamp
        );
        return _digest("Authenticator", address(authenticator), fields);
    }

    function _digest(bytes memory name, address verifier, bytes memory fields) private view returns (bytes32) {
        bytes32 domain = keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");
        domain = keccak256(abi.encode(domain, keccak256(name), keccak256("1"), block.chainid, verifier));
        return keccak256(abi.encodePacked(hex"1901", domain, keccak256(fields)));
    }

    /// @dev In the form of EIP-2098.
    function _sign(uint256 privateKey, bytes32 digest) private pure returns (bytes memory) {
        (uint8 v, bytes32 r, bytes32 s) = VM.sign(privateKey, digest);
        return abi.encode(r, uint256(s) | (uint256(v - 27) << 255));
    }

    /// @dev In several steps, since the default code generator has room for only a few values at once.
    function _text(address user, bytes32 digest, IAuthenticator.TextTerms memory terms)
        private
        pure
        returns (bytes memory text)
    {
        text = abi.encodePacked(HOST, " wants you to sign in with your Ethereum account:\n", VM.toString(user));
        text = abi.encodePacked(text, "\n\nLet the session key ", VM.toString(terms.sessionKey));
        text = abi.encodePacked(text, " act for you in contracts that trust this site, with no further prompt, until ");
        text = abi.encodePacked(text, _dateTime(terms.sessionKeyExpiresAt), ". It cannot sign for your wallet.");
        text = abi.encodePacked(text, "\n\nURI: ", ORIGIN, "\nVersion: 1\nChain ID: ", VM.toString(terms.chainId));
        text = abi.encodePacked(text, "\nNonce: ", VM.replace(VM.toString(digest), "0x", ""));
        text = abi.encodePacked(text, "\nIssued At: ", _dateTime(terms.issuedAt));
        text = abi.encodePacked(text, "\nExpiration Time: ", _dateTime(terms.issuedAt));
    }

    function _dateTime(uint256 time) private pure returns (bytes memory text) {
        uint256 day = time / 1 days;
        uint256 year = 1970;
        while (day >= 365 + _leapDays(year)) day -= 365 + _leapDays(year++);
        uint256 month = 1;
        while (day >= _daysIn(year, month)) day -= _daysIn(year, month++);

        text = abi.encodePacked(VM.toString(year), "-", _twoDigits(month), "-", _twoDigits(day + 1));
        text = abi.encodePacked(text, "T", _twoDigits((time / 1 hours) % 24), ":", _twoDigits((time / 1 minutes) % 60));
        text = abi.encodePacked(text, ":", _twoDigits(time % 60), "Z");
    }

    function _leapDays(uint256 year) private pure returns (uint256) {
        return year % (year % 100 == 0 ? 400 : 4) == 0 ? 1 : 0;
    }

    function _daysIn(uint256 year, uint256 month) private pure returns (uint256) {
        if (month == 2) return 28 + _leapDays(year);
        return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
    }

    function _twoDigits(uint256 number) private pure returns (bytes memory) {
        return abi.encodePacked(number < 10 ? "0" : "", VM.toString(number));
    }

    function _deploy(bytes memory code) private returns (address deployed) {
        assembly ("memory-safe") {
            deployed := create(0, add(code, 32), mload(code))
        }
        require(deployed != address(0), "TestKit needs the EVM version cancun or later");
    }
}
