// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IAuthenticator} from "./interfaces/IAuthenticator.sol";
import {Account, Accounts, AccountState} from "./libraries/Accounts.sol";
import {Batch, EntryHeader} from "./libraries/Batch.sol";
import {KeyList, SessionKeys} from "./libraries/SessionKeys.sol";
import {Signatures} from "./libraries/Signatures.sol";
import {SignInText, Text} from "./libraries/SignInText.sol";
import {Site, Sites} from "./libraries/Sites.sol";
import {TypedData} from "./libraries/TypedData.sol";

/// @title Wallet sign-in with one nonce per address
/// @notice `IAuthenticator` documents the behaviour, and what is not guaranteed.
/// @dev Checking a signature leaves no change of state, so an account that was read before the check is still current.
contract Authenticator is IAuthenticator {
    using Accounts for AccountState;
    using Batch for EntryHeader;
    using SessionKeys for KeyList;

    mapping(address user => Account account) private _accounts;
    mapping(address user => mapping(bytes32 originHash => KeyList keys)) private _sessionKeys;

    constructor() {
        Signatures.deploySandbox();
    }

    /// @inheritdoc IAuthenticator
    function authenticate(address user, bytes calldata signature) external {
        Account storage account = _accounts[user];
        AccountState state = account.state;
        bytes32 digest = TypedData.authenticateDigest(TypedData.domainSeparator(), user, state.nonce());
        if (!Signatures.isValid(user, digest, signature, Signatures.ALL_GAS)) revert InvalidSignature();
        account.state = state.afterSignIn();
        emit Authenticated(user);
    }

    /// @inheritdoc IAuthenticator
    function signIn(
        address user,
        string calldata origin,
        bytes32 challenge,
        uint256 deadline,
        bytes calldata signature
    ) external {
        if (block.timestamp > deadline) revert SignatureExpired(deadline);
        bytes32 domain = TypedData.domainSeparator();
        if (!_signIn(domain, user, keccak256(bytes(origin)), challenge, deadline, signature, Signatures.ALL_GAS)) {
            revert InvalidSignature();
        }
    }

    /// @inheritdoc IAuthenticator
    function signInWithText(
        address user,
        string calldata origin,
        bytes32 challenge,
        uint256 deadline,
        TextTerms calldata terms,
        bytes calldata signature
    ) external {
        if (block.timestamp > deadline) revert SignatureExpired(deadline);
        bytes32 domain = TypedData.domainSeparator();
        Site memory site;
        Sites.read(site, origin, true);
        Text memory text;
        (text.chainId, text.issuedAt) = (terms.chainId, terms.issuedAt);
        (text.sessionKey, text.sessionKeyExpiresAt) = (terms.sessionKey, terms.sessionKeyExpiresAt);
        if (!_signInWithText(domain, user, site, challenge, deadline, text, signature, Signatures.ALL_GAS)) {
            revert InvalidSignature();
        }
    }

    /// @inheritdoc IAuthenticator
    function submitBatch(string[] calldata origins, bytes calldata entries) external {
        _submit(origins, entries, false);
    }

    /// @inheritdoc IAuthenticator
    function submitMixedBatch(string[] calldata origins, bytes calldata entries, bytes calldata textEntries) external {
        if (entries.length != 0) _submit(origins, entries, false);
        _submit(origins, textEntries, true);
    }

    /// @inheritdoc IAuthenticator
    function endSessionKeys(KeyEnding[] calldata endings) external {
        bytes32 domain = TypedData.domainSeparator();
        for (uint256 i = 0; i < endings.length; ++i) {
            KeyEnding calldata ending = endings[i];
            (address user, bytes32 originHash, address key) = (ending.user, ending.originHash, ending.key);
            bytes32 digest = TypedData.endSessionKeyDigest(domain, user, originHash);
            if (!Signatures.isValid(key, digest, ending.signature, 0)) continue;
            if (_sessionKeys[user][originHash].end(key, _accounts[user].state.revocations())) {
                emit SessionKeyEnded(user, originHash, key);
            }
        }
    }

    /// @inheritdoc IAuthenticator
    function revoke(uint32 skip) external {
        AccountState state = _accounts[msg.sender].state.afterRevoke(skip);
        _accounts[msg.sender].state = state;
        emit Revoked(msg.sender, state.nonce());
    }

    /// @inheritdoc IAuthenticator
    function isSessionKey(address user, bytes32 originHash, address key) external view returns (bool live) {
        (live,) = _sessionKeys[user][originHash].find(key, _accounts[user].state.revocations());
    }

    /// @inheritdoc IAuthenticator
    function nonces(address user) external view returns (uint256) {
        return getNonce(user);
    }

    /// @inheritdoc IAuthenticator
    function getNonces(address[] calldata users) external view returns (uint256[] memory result) {
        result = new uint256[](users.length);
        for (uint256 i = 0; i < users.length; ++i) {
            result[i] = getNonce(users[i]);
        }
    }

    /// @inheritdoc IAuthenticator
    function authenticated(address user) external view returns (bool) {
        return isAuthenticated(user);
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
        return (hex"0f", TypedData.NAME, TypedData.VERSION, block.chainid, address(this), 0, new uint256[](0));
    }

    /// @inheritdoc IAuthenticator
    function contractVersion() external pure returns (uint256) {
        return 2;
    }

    /// @inheritdoc IAuthenticator
    function getNonce(address user) public view returns (uint256) {
        return _accounts[user].state.nonce();
    }

    /// @inheritdoc IAuthenticator
    function isAuthenticated(address user) public view returns (bool) {
        return _accounts[user].state.hasSignedIn();
    }

    function _submit(string[] calldata origins, bytes calldata entries, bool asText) private {
        bytes32 domain = TypedData.domainSeparator();
        Site[] memory sites = Batch.readSites(origins, asText);
        Text memory text;

        for (uint256 offset = 0; offset < entries.length;) {
            if (asText) offset = Batch.readTerms(entries, offset, text);
            (EntryHeader header, bytes32 challenge, bytes calldata signature, uint256 next) =
                Batch.read(entries, offset);
            if (next > entries.length) revert MalformedBatch();
            offset = next;

            address user = header.user();
            SkipReason reason = SkipReason.InvalidSignature;
            if (header.isAuthenticate()) {
                if (asText) revert MalformedBatch();
                if (_authenticate(domain, user, signature, header.walletGas())) continue;
            } else {
                if (header.originIndex() >= sites.length) revert MalformedBatch();
                (Site memory site, uint256 deadline) = (sites[header.originIndex()], header.deadline());
                if (block.timestamp > deadline) {
                    reason = SkipReason.Expired;
                } else if (
                    asText
                        ? _signInWithText(domain, user, site, challenge, deadline, text, signature, header.walletGas())
                        : _signIn(domain, user, site.originHash, challenge, deadline, signature, header.walletGas())
                ) {
                    continue;
                }
            }
            emit Skipped(user, getNonce(user), reason);
        }
    }

    function _authenticate(bytes32 domain, address user, bytes calldata signature, uint256 walletGas)
        private
        returns (bool)
    {
        Account storage account = _accounts[user];
        AccountState state = account.state;
        bytes32 digest = TypedData.authenticateDigest(domain, user, state.nonce());
        if (!Signatures.isValid(user, digest, signature, walletGas)) return false;

        account.state = state.afterSignIn();
        emit Authenticated(user);
        return true;
    }

    function _signIn(
        bytes32 domain,
        address user,
        bytes32 originHash,
        bytes32 challenge,
        uint256 deadline,
        bytes calldata signature,
        uint256 walletGas
    ) private returns (bool) {
        Account storage account = _accounts[user];
        AccountState state = account.state;
        bytes32 digest = TypedData.signInDigest(domain, user, state.nonce(), originHash, challenge, deadline);
        if (!Signatures.isValid(user, digest, signature, walletGas)) return false;

        account.state = state.afterSignIn();
        emit SignedIn(user, state.nonce(), digest);
        return true;
    }

    function _signInWithText(
        bytes32 domain,
        address user,
        Site memory site,
        bytes32 challenge,
        uint256 deadline,
        Text memory text,
        bytes calldata signature,
        uint256 walletGas
    ) private returns (bool) {
        Account storage account = _accounts[user];
        AccountState state = account.state;
        bytes32 digest = TypedData.signInDigest(domain, user, state.nonce(), site.originHash, challenge, deadline);
        bytes32 hash = SignInText.hash(text, site, user, digest, deadline);
        if (hash == 0) return false;
        // A text that names another chain is about the wallet there, whose owners may differ.
        if (text.chainId != block.chainid) walletGas = 0;
        if (!Signatures.isValid(user, hash, signature, walletGas)) return false;

        account.state = state.afterSignIn();
        if (text.sessionKeyExpiresAt != 0) _grant(user, site.originHash, text, state.revocations());
        emit SignedIn(user, state.nonce(), digest);
        return true;
    }

    function _grant(address user, bytes32 originHash, Text memory text, uint56 revocations) private {
        // The text may claim to have been issued in the future.
        uint256 expiresAt = Math.min(text.sessionKeyExpiresAt, block.timestamp + SignInText.MAX_KEY_LIFETIME);
        address displaced = _sessionKeys[user][originHash].add(text.sessionKey, uint40(expiresAt), revocations);
        if (displaced != address(0)) emit SessionKeyEnded(user, originHash, displaced);
        emit SessionKeyGranted(user, originHash, text.sessionKey, expiresAt);
    }
}
