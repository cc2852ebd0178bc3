// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Memory} from "@openzeppelin/contracts/utils/Memory.sol";
import {IAuthenticator} from "./interfaces/IAuthenticator.sol";
import {ICallForwarder} from "./interfaces/ICallForwarder.sol";
import {Call, Calls} from "./libraries/Calls.sol";
import {NonceWindows, Window} from "./libraries/NonceWindows.sol";
import {Targets} from "./libraries/Targets.sol";

/// @title An ERC-2771 forwarder for the session keys of one origin
/// @notice `ICallForwarder` documents the behaviour, and what is not guaranteed.
contract CallForwarder is ICallForwarder {
    using Calls for Call;
    using NonceWindows for Window;

    string private constant NAME = "CallForwarder";
    string private constant VERSION = "1";
    bytes32 private constant DOMAIN_TYPE_HASH =
        keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");

    /// @inheritdoc ICallForwarder
    IAuthenticator public immutable AUTHENTICATOR;

    /// @inheritdoc ICallForwarder
    bytes32 public immutable ORIGIN_HASH;

    mapping(address user => Window window) private _windows;
    bool private transient _inBatch;

    modifier batch() {
        if (_inBatch) revert NestedBatch();
        _inBatch = true;
        emit BatchOpened();
        _;
        _inBatch = false;
    }

    /// @param authenticator A deployment of version 2 or later.
    /// @param origin As browsers spell it, such as `https://app.example.com`.
    constructor(IAuthenticator authenticator, string memory origin) {
        uint256 slashes;
        for (uint256 i = 0; i < bytes(origin).length; ++i) {
            if (bytes(origin)[i] == "/") ++slashes;
        }
        if (slashes != 2) revert InvalidOrigin();

        (bool answered, bytes memory version) =
            address(authenticator).staticcall(abi.encodeCall(IAuthenticator.contractVersion, ()));
        if (!answered || version.length != 32) revert InvalidAuthenticator();

        AUTHENTICATOR = authenticator;
        ORIGIN_HASH = keccak256(bytes(origin));
    }

    /// @inheritdoc ICallForwarder
    function execute(bytes calldata entries) external batch {
        bytes32 domain = _domainSeparator();
        Call memory call;
        Outcome memory outcome;
        // Memory is priced by the square of its size: reuse it, so that long entries do not tax later ones.
        Memory.Pointer free = Memory.getFreeMemoryPointer();
        while (entries.length != 0) {
            entries = call.read(entries);
            _settle(domain, call, outcome);
            Memory.unsafeSetFreeMemoryPointer(free);
        }
    }

    /// @inheritdoc ICallForwarder
    function executeAndReport(bytes calldata entries) external batch returns (Outcome[] memory outcomes) {
        bytes32 domain = _domainSeparator();
        Call memory call;
        outcomes = new Outcome[](Calls.count(entries));
        for (uint256 i = 0; i < outcomes.length; ++i) {
            entries = call.read(entries);
            _settle(domain, call, outcomes[i]);
        }
    }

    /// @inheritdoc ICallForwarder
    function nextNonce(address user) external view returns (uint256) {
        return _windows[user].next();
    }

    /// @inheritdoc ICallForwarder
    function isUsableNonce(address user, uint256 nonce) external view returns (bool) {
        return _windows[user].isUsable(nonce);
    }

    /// @inheritdoc ICallForwarder
    function nonceWindows(address[] calldata users) external view returns (NonceWindow[] memory windows) {
        windows = new NonceWindow[](users.length);
        for (uint256 i = 0; i < users.length; ++i) {
            Window window = _windows[users[i]];
            windows[i] = NonceWindow(window.next(), window.used());
        }
    }

    /// @notice The EIP-712 domain, as ERC-5267 lays it out.
    function eip712Domain()
        external
        view
        returns (
            bytes1 fields,
            string memory name,
            string memory version,
            uint256 chainId,
            address verifyingContract,
            bytes32 salt,
            uint256[] memory extensions
        )
    {
        return (hex"0f", NAME, VERSION, block.chainid, address(this), 0, new uint256[](0));
    }

    /// @dev Runs or skips one entry, and tells what became of it both in an event and in `outcome`.
    function _settle(bytes32 domain, Call memory call, Outcome memory outcome) private {
        bytes32 digest = outcome.digest = call.digest(domain);
        (outcome.status, outcome.gasUsed) = _run(call, digest);
        if (outcome.status == Status.Succeeded) {
            emit CallSucceeded(digest, outcome.gasUsed);
        } else if (outcome.status == Status.Failed) {
            outcome.revertData = Targets.revertData();
            emit CallFailed(digest, outcome.gasUsed, outcome.revertData);
        } else {
            emit CallSkipped(digest, outcome.status);
        }
    }

    function _run(Call memory call, bytes32 digest) private returns (Status, uint256 gasUsed) {
        if (block.timestamp > call.deadline) return (Status.Expired, 0);
        Window window = _windows[call.user];
        if (!window.isUsable(call.nonce)) return (Status.UnusableNonce, 0);
        if (!_isSignedByLiveKey(call, digest)) return (Status.NoLiveKey, 0);
        // Any other target would take the call for this contract's own, and the user would be told that it worked.
        (bool trusts, uint256 asking) = Targets.trustsUs(call.to, call.gas);
        if (!trusts) return (Status.UntrustingTarget, 0);

        _windows[call.user] = window.afterUsing(call.nonce);
        (bool success, uint256 running) = Targets.run(call.to, Math.saturatingSub(call.gas, asking), call.payload);
        return (success ? Status.Succeeded : Status.Failed, asking + running);
    }

    function _isSignedByLiveKey(Call memory call, bytes32 digest) private view returns (bool) {
        (address key,,) = ECDSA.tryRecover(digest, call.r, call.vs);
        return key != address(0) && AUTHENTICATOR.isSessionKey(call.user, ORIGIN_HASH, key);
    }

    /// @dev Worked out for each batch, so that the code has no immutable but the two that its deployer chose.
    function _domainSeparator() private view returns (bytes32) {
        return keccak256(
            abi.encode(DOMAIN_TYPE_HASH, keccak256(bytes(NAME)), keccak256(bytes(VERSION)), block.chainid, this)
        );
    }
}
